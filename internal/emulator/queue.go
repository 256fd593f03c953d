package emulator

import (
	"iter"
	"slices"
	"time"
)

// maxPending bounds the jobs that may wait at once.
const maxPending = 1000

// update runs f on the stored state, brought up to the clock's time. The
// transaction finds and lists only the jobs of one vendor.
func (s *Server) update(vendor string, f func(*Tx) error) error {
	return s.store.transact(func(t *Tx) error {
		t.options, t.vendor = &s.options, vendor
		t.Now = s.options.Now().UTC().Truncate(time.Microsecond)
		s.advance(t)
		jobs := t.Jobs
		err := f(t)
		if t.Jobs > jobs {
			s.advance(t)
		}
		return err
	})
}

// advance moves the pending jobs on. A job is charged as it leaves the ledger's
// list, so a crash between writing the job and the ledger loses nothing.
func (s *Server) advance(t *Tx) {
	var still []int
	for _, n := range t.Waiting {
		j := t.job(n)
		service := s.services[j.Vendor]
		if j.Status == Queued {
			service.start(t, j, j.Created.Add(s.options.QueueDelay))
		}
		if due := j.Started.Add(s.options.RunDelay); j.Status == Running && !t.Now.Before(due) {
			j.End(due, j.Fate)
		}
		if j.Pending() {
			still = append(still, n)
		} else if service.Ended != nil {
			service.Ended(t, j)
		}
	}
	t.Waiting = still
}

// start runs a queued job if its time has come and its vendor allows it.
func (v Service) start(t *Tx, j *Record, due time.Time) {
	if v.MayStart != nil && !v.MayStart(t, j, due) || t.Now.Before(due) {
		return
	}
	j.Status, j.Started = Running, due
	if v.Started != nil {
		v.Started(t, j)
	}
}

// Accept queues a job and gives it a UUID, unless the rate limit forbids it.
// The job's result will be computed from sent.
func (t *Tx) Accept(j *Record, sent []byte) error {
	limit := t.options.JobsPerMinute
	t.Recent = slices.DeleteFunc(t.Recent, func(at time.Time) bool { return t.Now.Sub(at) >= time.Minute })
	if limit > 0 && len(t.Recent) >= limit || len(t.Waiting) >= maxPending {
		return errTooMany
	}
	if limit > 0 {
		t.Recent = append(t.Recent, t.Now)
	}
	t.Jobs++
	j.Number = t.Jobs
	j.ID = t.UUID("job", j.Number)
	j.Vendor = t.vendor
	j.Status, j.Created = Queued, t.Now
	j.Seed, j.Noise = t.options.Seed, t.options.Noise
	j.Calibration = len(t.Calibrations)
	t.Put(jobFile(j.Number), j)
	t.Waiting = append(t.Waiting, j.Number)
	t.fail(t.store.write(requestFile(j.Number), sent))
	t.Tag(j, j.Tags)
	return nil
}

// Sent returns what the job was accepted with.
func (t *Tx) Sent(j *Record) []byte {
	sent, err := t.store.read(requestFile(j.Number))
	t.fail(err)
	return sent
}

// Tag replaces a job's tags.
func (t *Tx) Tag(j *Record, tags []string) {
	j.Tags = tags
	for _, tag := range tags {
		t.fail(t.store.index(tag, j.Number))
	}
}

// Delete removes a job that has ended.
func (t *Tx) Delete(j *Record) error {
	if j.Pending() {
		return Invalidf("the job has not finished")
	}
	j.Deleted = true
	t.save(jobFile(j.Number), j)
	t.fail(t.store.write(requestFile(j.Number), nil))
	t.fail(t.store.write(resultFile(j.Number), nil))
	return nil
}

func (t *Tx) sees(j *Record) bool { return j.Vendor == t.vendor && !j.Deleted }

// Numbered returns the job whose number an id ends in, or nil.
func (t *Tx) Numbered(id string) *Record {
	if n := NumberIn(id, t.Jobs); n > 0 && t.sees(t.job(n)) {
		return t.job(n)
	}
	return nil
}

// Find returns the job with an id, or [ErrNoJob].
func (t *Tx) Find(id string) (*Record, error) {
	if j := t.Numbered(id); j != nil && j.ID == id {
		return j, nil
	}
	return nil, ErrNoJob
}

// Pending returns the jobs that have yet to end on a device, oldest first.
func (t *Tx) Pending(device string) []*Record {
	var list []*Record
	for _, n := range t.Waiting {
		if j := t.job(n); t.sees(j) && j.Pending() && j.Backend == device {
			list = append(list, j)
		}
	}
	return list
}

// Tagged yields the jobs that carry all the tags, newest first.
func (t *Tx) Tagged(tags ...string) iter.Seq[*Record] {
	return func(yield func(*Record) bool) {
		for _, n := range slices.Backward(t.candidates(tags)) {
			j := t.job(n)
			lacks := func(tag string) bool { return !slices.Contains(j.Tags, tag) }
			if t.sees(j) && !slices.ContainsFunc(tags, lacks) && !yield(j) {
				return
			}
		}
	}
}

// candidates returns, in order, the numbers of the jobs that may carry the tags.
func (t *Tx) candidates(tags []string) []int {
	if len(tags) > 0 {
		numbers, err := t.store.indexed(tags, t.Jobs)
		t.fail(err)
		return numbers
	}
	numbers := make([]int, t.Jobs)
	for i := range numbers {
		numbers[i] = i + 1
	}
	return numbers
}

// Listed reports whether the listing that r asks for shows a job yet.
func (t *Tx) Listed(r *Request, j *Record) bool {
	lagging := t.options.ListLag > 0 && t.Now.Sub(j.Created) < t.options.ListLag
	stale := r.Fault == StaleList && j.Number == t.Jobs
	return !lagging && !stale
}
