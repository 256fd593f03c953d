package cloud

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"time"

	"github.com/gofrs/flock"

	"github.com/slackfree/slackfree/internal/base/wording"
)

// paceWindow is a minute, and a margin for the time that a request travels.
const paceWindow = 61 * time.Second

// A pacer lets perMinute jobs start in any minute. It has that many slots, each
// with the time of its last use. In a folder a slot is an empty file and that
// time is its modification time, so that all processes share the pace.
type pacer struct {
	perMinute int
	folder    string
	used      []time.Time // the slots, if there is no folder
	told      bool
}

// wait takes a slot, once one is free. It calls rest before it sleeps.
func (p *pacer) wait(ctx context.Context, notes *Notes, rest func(context.Context) error) error {
	for p.perMinute > 0 {
		delay, err := p.take()
		if err != nil {
			return fmt.Errorf("cannot pace jobs: %w", err)
		}
		if delay <= 0 {
			break
		}
		if !p.told {
			p.told = true
			notes.Notef("waiting %s: the service takes %s a minute", delay.Round(time.Second), wording.Count(p.perMinute, "new job"))
		}
		free := time.Now().Add(delay)
		if err := rest(ctx); err != nil {
			return err
		}
		if err := sleep(ctx, time.Until(free)); err != nil {
			return err
		}
	}
	return nil
}

// take uses a free slot, or returns how long it is until one is free.
func (p *pacer) take() (delay time.Duration, err error) {
	if p.folder != "" {
		if err := os.MkdirAll(p.folder, 0o700); err != nil {
			return 0, err
		}
		lock := flock.New(filepath.Join(p.folder, "lock"))
		if err := lock.Lock(); err != nil {
			return 0, err
		}
		defer func() { err = errors.Join(err, lock.Unlock()) }()
	}
	now := time.Now()
	delay = paceWindow
	for slot := range p.perMinute {
		// A use far in the future is from before the clock was set back.
		age := now.Sub(p.lastUse(slot))
		if age >= paceWindow || age < -paceWindow {
			return 0, p.use(slot, now)
		}
		delay = min(delay, paceWindow-age)
	}
	return delay, nil
}

func (p *pacer) path(slot int) string { return filepath.Join(p.folder, strconv.Itoa(slot)) }

func (p *pacer) lastUse(slot int) time.Time {
	if slot < len(p.used) {
		return p.used[slot]
	}
	if p.folder != "" {
		if info, err := os.Stat(p.path(slot)); err == nil {
			return info.ModTime()
		}
	}
	return time.Time{}
}

func (p *pacer) use(slot int, now time.Time) error {
	switch {
	case p.folder != "":
		if err := os.WriteFile(p.path(slot), nil, 0o600); err != nil {
			return err
		}
		return os.Chtimes(p.path(slot), now, now)
	case slot < len(p.used):
		p.used[slot] = now
	default:
		p.used = append(p.used, now)
	}
	return nil
}
