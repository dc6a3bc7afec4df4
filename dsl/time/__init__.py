"""Time: the schedule that a spec asks for, the plan that it replaces, and what both forbid."""
