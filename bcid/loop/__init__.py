"""The closed loop: the engine that decides, and the scheduler that keeps its deadlines."""
