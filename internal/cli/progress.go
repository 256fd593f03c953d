package cli

import (
	"time"

	"github.com/schollz/progressbar/v3"

	"github.com/slackfree/slackfree/internal/base/wording"
	"github.com/slackfree/slackfree/vqe"
)

// A meter shows progress on stderr: a live bar on a terminal, and otherwise a
// line at the start and at each quarter. It is not safe for concurrent use.
type meter struct {
	invocation *invocation
	title      string
	bar        *progressbar.ProgressBar
	live       bool
	drawn      time.Time
	quarter    int // the next one to print
}

func (a *invocation) newMeter(title string) *meter {
	return &meter{invocation: a, title: title, live: isTerminal(a.stderr)}
}

// update takes the work done so far. It calls detail only if it prints.
func (m *meter) update(done, total int, detail func() string) {
	if caller := m.invocation.caller; caller != nil {
		caller.Progress(m.title, done, total, detail)
		return
	}
	if m.invocation.quiet || total < 1 {
		return
	}
	if !m.live {
		if quarter := 4 * min(done, total) / total; quarter >= m.quarter {
			m.quarter = quarter + 1
			m.invocation.notef("%s: %d of %d%s", m.title, done, total, detail())
		}
		return
	}
	if time.Since(m.drawn) < 100*time.Millisecond {
		return
	}
	m.drawn = time.Now()
	if m.bar == nil {
		m.bar = progressbar.NewOptions(total, progressbar.OptionSetWriter(m.invocation.stderr), progressbar.OptionSetWidth(20),
			progressbar.OptionClearOnFinish(), progressbar.OptionSetPredictTime(false), progressbar.OptionShowDescriptionAtLineEnd())
	}
	m.bar.Describe(m.title + detail())
	_ = m.bar.Set(min(done, total-1)) // a bar that cannot be drawn is no reason to stop
}

// training is a [vqe.Options.Progress].
func (m *meter) training(p vqe.Progress) {
	title := "training"
	if p.Warming {
		title = "warm start"
	}
	if title != m.title {
		m.close()
		m.title, m.quarter = title, 0
	}
	m.update(p.Done, p.Total, func() string {
		if p.Feasible {
			return ", best " + wording.Exact(p.Best)
		}
		return ", loss " + wording.Rough(p.Loss)
	})
}

func (m *meter) close() {
	if m.bar != nil {
		_ = m.bar.Finish()
		m.bar = nil
	}
}
