"""What the policy is shown, who comes first, and what becomes of its decision."""
