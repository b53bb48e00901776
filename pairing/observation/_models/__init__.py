"""The models: what totals say about scores.

Every model is a level and an independent part in each score, and may add terms of the items'
features and a low-rank part. `Model.fit` decides which, and gives a `Fitted` that can `predict`
and `draw`.
"""
