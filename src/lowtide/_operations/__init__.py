"""Running plans over time: schedules, controllers, replay and safe changes."""
