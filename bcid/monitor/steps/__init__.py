"""The steps of a session, a page each."""
