"""The life of a job: its circuits, the budgets, its submission, and the time that it used."""
