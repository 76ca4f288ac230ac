"""The pieces that learners are made of."""
