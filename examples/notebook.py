# %% [markdown]
# # From a public recording to a scored model
#
# This trains on two runs in which one person imagines moving both feet, and decodes a third. The
# runs are S004R06.edf, S004R10.edf and S004R14.edf of PhysioNet's EEG Motor Movement/Imagery
# Dataset (Schalk et al., 2004). `make data` downloads them to data/imagery-feet. Then run
# `python examples/notebook.py data`, or set BCID_DATA and open this file as a notebook.

# %%
import os
import sys
from pathlib import Path

import numpy as np
from pyriemann.estimation import Covariances
from pyriemann.tangentspace import TangentSpace
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import roc_auc_score
from sklearn.pipeline import make_pipeline

import bcid

arguments = [] if "ipykernel" in sys.modules else sys.argv[1:]  # ignore a kernel's arguments
folder = Path(arguments[0] if arguments else os.environ.get("BCID_DATA", "."), "imagery-feet")
if not (folder / "S004R06.edf").exists():
    sys.exit(f"There is no S004R06.edf in {folder}. Name the data folder, or set BCID_DATA.")

# %% [markdown]
# ## Read
# The event T0 is rest, and T2 is imagery of the feet. MNE's Raw can be used in place of a file.

# %%
recording = bcid.read(folder / "S004R06.edf")
print(recording)
runs = [recording.to_mne(), folder / "S004R10.edf"]
options = {
    "classes": {"rest": "T0", "imagery": "T2"},
    "channels": ["FC1", "FC2", "C3", "Cz", "C4", "CP1", "CP2", "Pz"],
}

# %% [markdown]
# ## Train a built-in decoder
# Its scores come from held-out trials, decoded by the engine that runs live sessions.

# %%
model = bcid.train(runs, decoder="ensemble", **options)
print(f"Built-in: held-out AUC {model.scores['auc']:.2f}. {model.verdict}")
model.save("s004.model")

# %% [markdown]
# ## Train a pyRiemann pipeline
# The pipeline gets causally band-passed windows with the shape (windows, channels, samples), and
# is scored on the same folds.

# %%
pipeline = make_pipeline(Covariances("oas"), TangentSpace(), LogisticRegression())
own = bcid.train(runs, decoder=pipeline, **options)
print(f"Pipeline: held-out AUC {own.scores['auc']:.2f}. {own.verdict}")

# %% [markdown]
# ## Decode a run that neither model has seen
# The table has a row for each hop. Only the last second of each trial is scored, because by then
# the decoder's window lies inside the trial.

# %%
unseen = bcid.read(folder / "S004R14.edf")
for title, decoder in {"Built-in": bcid.load_model("s004.model"), "Pipeline": own}.items():
    table = bcid.decode(decoder, unseen)
    labels = np.full(len(table["time_s"]), "", dtype=object)
    for event in unseen.events:
        end_s = event.onset_s + event.duration_s
        labels[(table["time_s"] > end_s - 1) & (table["time_s"] <= end_s)] = event.name
    scored = np.isin(labels, ["T0", "T2"]) & ~np.isnan(table["p_imagery"])
    auc = roc_auc_score(labels[scored] == "T2", table["p_imagery"][scored])
    print(f"{title}: AUC {auc:.2f} on the unseen run.")
