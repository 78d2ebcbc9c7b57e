"""What problems and searches share: instances, schedules, results, objectives, parameters and protocols. Internal."""
