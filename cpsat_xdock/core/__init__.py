"""The instance, the plan and the result: the only things that pass between the parts."""
