"""Questions around a plan. Each is answered by related solves that share their plans and multipliers."""
