package study

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/internal/app"
	"github.com/slackfree/slackfree/internal/base/wording"
)

// A purse shares a study's caps among its remote tasks, each of which is a run
// with a journal of its own. It counts what unfinished tasks have paid too.
type purse struct {
	run    *Run
	ledger *app.Ledger
	tasks  []*Task // those that have paid something come first, so that it is not in vain
	begun  map[*Task]app.Cost
	others app.Cost // paid by the tasks that are not among tasks
}

func (r *Run) openPurse(ctx context.Context) (*purse, error) {
	p := &purse{run: r, begun: map[*Task]app.Cost{}, others: r.paid}
	if len(r.remote) == 0 {
		return p, nil
	}
	ledger, err := app.ReadLedger(r.Backend.StateDir)
	if err != nil {
		return nil, fmt.Errorf("what the study has spent is in doubt, so nothing was submitted: %w", err)
	}
	p.ledger = ledger
	var unbegun []*Task
	for _, t := range r.remote {
		paid, err := ledger.Spent(ctx, r.request(t))
		switch {
		case err != nil:
			return nil, err
		case paid.Jobs == 0:
			unbegun = append(unbegun, t)
		default:
			p.begun[t] = paid
			p.tasks = append(p.tasks, t)
		}
	}
	p.tasks = append(p.tasks, unbegun...)
	return p, nil
}

// alone is a task's request, as if no other task shared the caps.
func (p *purse) alone(t *Task) app.Request {
	req := p.run.request(t)
	req.Task.Ledger = p.ledger
	return req
}

// request gives a task the caps that the others leave it, and says whether they leave any.
func (p *purse) request(t *Task) (req app.Request, room bool) {
	spent := p.others
	for other, paid := range p.begun {
		if other != t {
			spent = spent.Plus(paid)
		}
	}
	req = p.alone(t)
	if p.run.recipe == 1 && req.Backend.MaxUSD == 0 { // the first release had no cap on dollars
		req.Backend.MaxUSD = math.Inf(1)
	}
	req.Backend.Caps, room = req.Backend.Less(spent)
	return req, room
}

// settle notes that the first task has ended, having paid so much in all.
func (p *purse) settle(paid app.Cost) {
	delete(p.begun, p.tasks[0])
	p.tasks = p.tasks[1:]
	p.others = p.others.Plus(paid)
}

// A quote is what the first of a purse's tasks would cost, as far as the caps reach.
type quote struct {
	app.Price
	byBackend map[string]app.Cost
	tasks     int // how many it covers; a cap may cut the last one short
}

// includes reports whether another quote needs no new consent. A new backend does,
// since its price may be in neither dollars nor seconds.
func (q quote) includes(other quote) bool {
	for name := range other.byBackend {
		if _, quoted := q.byBackend[name]; !quoted {
			return false
		}
	}
	return other.QPUSeconds <= q.QPUSeconds && other.USD.Known <= q.USD.Known
}

func (p *purse) quote(ctx context.Context) (quote, error) {
	q := quote{byBackend: map[string]app.Cost{}}
	trial := *p
	trial.begun = maps.Clone(p.begun)
	for _, t := range p.tasks {
		req, room := trial.request(t)
		if !room || q.Cut {
			q.Cut = true
			break
		}
		price, err := priceOf(ctx, t, req)
		if err != nil {
			return q, err
		}
		q.tasks++
		q.Cost = q.Plus(price.Cost)
		q.Uncapped = q.Uncapped.Plus(price.Uncapped)
		q.Replayed += price.Replayed
		q.Cut = price.Cut
		q.byBackend[t.Backend] = q.byBackend[t.Backend].Plus(price.Cost)
		trial.settle(p.begun[t].Plus(price.Cost))
	}
	return q, nil
}

func priceOf(ctx context.Context, t *Task, req app.Request) (price app.Price, err error) {
	run, err := app.Begin(ctx, req, app.Frontend{})
	if err == nil {
		price, err = run.Price(ctx, run.Plan)
		err = run.Finish(err)
	}
	if err != nil {
		return price, fmt.Errorf("%s on %s: %w", t.Instance.Name, t.Backend, err)
	}
	return price, nil
}

// Quote says what the remote tasks that are left would cost, and submits nothing.
func (r *Run) Quote(ctx context.Context) (app.Price, error) {
	p, err := r.openPurse(ctx)
	if err != nil {
		return app.Price{}, err
	}
	q, err := p.quote(ctx)
	if err != nil {
		return app.Price{}, err
	}
	total := q.Price
	type cell struct {
		instance *Instance
		label    string
	}
	alike := map[cell]app.Cost{} // tasks that differ only in their seeds
	for _, t := range p.tasks[q.tasks:] {
		key := cell{t.Instance, t.label()}
		_, begun := p.begun[t]
		cost, known := alike[key]
		if !known {
			price, err := priceOf(ctx, t, p.alone(t))
			if err != nil {
				return total, err
			}
			cost = price.Uncapped
			if !begun {
				alike[key] = cost
			}
		}
		total.Uncapped = total.Uncapped.Plus(cost)
	}
	r.announce(total)
	if total.Cut {
		r.note("to finish, it would take at most %s", total.Uncapped)
	}
	return total, nil
}

// Approve tells the user what the remote tasks would cost, and asks once for them
// all. [Run.Do] asks too, but only after the local tasks.
func (r *Run) Approve(ctx context.Context) error {
	p, err := r.openPurse(ctx)
	if err != nil {
		return err
	}
	return r.approve(ctx, p, app.Cost{})
}

// approve gets consent for what has been spent in this run and what the purse's
// tasks would add, unless the user has agreed to as much already.
func (r *Run) approve(ctx context.Context, p *purse, spent app.Cost) error {
	q, err := p.quote(ctx)
	if err != nil {
		return err
	}
	r.covered = q.tasks
	if q.Cut { // the last may go further than its price, if the others stop early
		r.covered--
	}
	ahead := q.Price
	q.Cost = spent.Plus(q.Cost)
	if r.agreed.includes(q) {
		return nil
	}
	r.announce(ahead)
	for _, name := range slices.Sorted(maps.Keys(q.byBackend)) {
		if err := app.CheckQuota(ctx, r.Backend.On(name), onAccountOf(name, q.byBackend)); err != nil {
			return err
		}
	}
	r.agreed = q
	if err = app.Consent(ctx, r.Backend, q.Cost, r.Frontend); err != nil {
		r.agreed, r.covered = quote{}, 0
	}
	return err
}

// onAccountOf adds up the costs of a vendor's devices, which share one quota.
func onAccountOf(name string, byBackend map[string]app.Cost) (sum app.Cost) {
	vendor, _, _ := strings.Cut(name, ":")
	for other, cost := range byBackend {
		if strings.HasPrefix(other, vendor+":") && other != vendor+":emulator" {
			sum = sum.Plus(cost)
		}
	}
	return sum
}

func (r *Run) announce(total app.Price) {
	if len(r.remote) > 0 {
		r.note("estimate for the remote tasks: at most %s", total.Cost)
	}
	if total.Cut {
		r.note("the study will stop early, at a spending cap")
	}
}

func (r *Run) note(format string, args ...any) {
	if r.Frontend.Note != nil {
		r.Frontend.Note(fmt.Sprintf(format, args...))
	}
}

// doRemote does the remote tasks one after another, as far as the caps allow.
func (r *Run) doRemote(ctx context.Context) error {
	p, err := r.openPurse(ctx)
	if err != nil {
		return err
	}
	var spent app.Cost
	for ; len(p.tasks) > 0; r.covered-- {
		// Runs that stop early leave room for tasks that the user was never quoted.
		if r.covered <= 0 {
			if err := r.approve(ctx, p, spent); err != nil {
				return fmt.Errorf("before the last %s: %w", wording.Count(len(p.tasks), "remote task"), err)
			}
		}
		t := p.tasks[0]
		record, err := r.pay(ctx, t, p)
		if errors.Is(err, backend.ErrCap) {
			r.note("stopped at a spending cap with %s left; raise the cap to go on", wording.Count(len(p.tasks), "remote task"))
			return nil
		}
		if err != nil {
			return err
		}
		spent = spent.Plus(beyond(record.cost(), p.begun[t]))
		p.settle(record.cost())
	}
	return nil
}

// pay does one remote task, and stores its record.
func (r *Run) pay(ctx context.Context, t *Task, p *purse) (*Record, error) {
	req, room := p.request(t)
	if !room {
		return nil, backend.ErrCap
	}
	record := r.newRecord(ctx, t)
	if err := cmp.Or(r.train(ctx, t, req, record), ctx.Err()); err != nil {
		return nil, err
	}
	return record, r.store(record)
}

// beyond returns the seconds and dollars by which a cost passes an earlier one.
func beyond(c, earlier app.Cost) app.Cost {
	return app.Cost{QPUSeconds: c.QPUSeconds - earlier.QPUSeconds, USD: app.Dollars{Known: c.USD.Known - earlier.USD.Known}}
}
