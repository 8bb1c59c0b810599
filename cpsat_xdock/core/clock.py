"""Minutes as clock times."""


def clock(minute: int) -> str:
    """Write a minute as HH:MM. Hours run past 24 on later days."""
    sign = "-" if minute < 0 else ""
    return f"{sign}{abs(minute) // 60:02d}:{abs(minute) % 60:02d}"
