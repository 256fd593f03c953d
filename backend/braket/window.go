package braket

import "time"

// A window is a time of the week, in UTC, during which a device runs tasks.
type window struct {
	Day   string `json:"executionDay"`
	Start string `json:"windowStartHour"`
	End   string `json:"windowEndHour"`
}

const windowLayout = "Mon 15:04 MST"

func (w window) opensOn(day time.Weekday) bool {
	weekend := day == time.Saturday || day == time.Sunday
	return w.Day == day.String() || w.Day == "Everyday" || w.Day == "Weekend" && weekend || w.Day == "Weekdays" && !weekend
}

func sinceMidnight(clock string) time.Duration {
	at, err := time.Parse(time.TimeOnly, clock)
	if err != nil {
		at, _ = time.Parse("15:04", clock) // or else midnight
	}
	return at.Sub(at.Truncate(24 * time.Hour))
}

// nextWindow returns the first time from now on at which the device runs tasks.
// That is now if it lists no window.
func nextWindow(windows []window, now time.Time) time.Time {
	const day = 24 * time.Hour
	today := now.UTC().Truncate(day)
	var next time.Time
	for date := today.Add(-day); date.Sub(today) <= 7*day; date = date.Add(day) {
		for _, w := range windows {
			start := date.Add(sinceMidnight(w.Start))
			end := date.Add(sinceMidnight(w.End))
			if !end.After(start) {
				end = end.Add(day)
			}
			switch {
			case !w.opensOn(date.Weekday()) || now.Truncate(time.Second).After(end):
			case !now.Before(start):
				return now
			case next.IsZero() || start.Before(next):
				next = start
			}
		}
	}
	if next.IsZero() {
		return now
	}
	return next
}
