"""How to name each metric, and which way is better."""

TITLES = {
    "nash_conv": "NashConv",
    "average_nash_conv": "NashConv of average play",
    "distance": "Distance to equilibrium",
    "q_error": "Q-error",
    "regret": "Regret per stage",
    "reward": "Reward per stage",
}


def higher_is_better(metric: str) -> bool:
    """Tell a gain from a loss."""
    return metric == "reward"


def can_be_negative(metric: str) -> bool:
    """Tell whether a metric is unfit for a log scale."""
    return metric in ("reward", "regret")
