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
	var unbegun []*Task
	for _, t := range r.remote {
		paid, err := ledger.Spent(ctx, r.Backend.On(t.Backend), t.ID)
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

// request gives a task the caps that the others leave it, and says whether they leave any.
func (p *purse) request(t *Task) (req app.Request, room bool) {
	spent := p.others
	for other, paid := range p.begun {
		if other != t {
			spent = spent.Plus(paid)
		}
	}
	req = p.run.request(t)
	if p.run.recipe == 1 && req.Backend.MaxUSD == 0 { // the first release had no cap on dollars
		req.Backend.MaxUSD = math.Inf(1)
	}
	req.Backend.Caps, room = req.Backend.Less(spent)
	return req, room
}

// settle notes that a task has ended, having paid so much in all.
func (p *purse) settle(t *Task, paid app.Cost) {
	delete(p.begun, t)
	p.others = p.others.Plus(paid)
}

// price returns what the tasks that fit the caps would cost: in all, and on each backend.
func (p *purse) price(ctx context.Context) (total app.Price, byBackend map[string]app.Cost, priced int, err error) {
	byBackend = map[string]app.Cost{}
	for _, t := range p.tasks {
		req, room := p.request(t)
		if !room || total.Cut {
			total.Cut = true
			break
		}
		price, err := priceOf(ctx, t, req)
		if err != nil {
			return total, nil, 0, err
		}
		priced++
		total.Cost = total.Plus(price.Cost)
		total.Uncapped = total.Uncapped.Plus(price.Uncapped)
		total.Replayed += price.Replayed
		total.Cut = price.Cut
		byBackend[t.Backend] = byBackend[t.Backend].Plus(price.Cost)
		p.settle(t, p.begun[t].Plus(price.Cost))
	}
	return total, byBackend, priced, nil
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
	total, _, priced, err := p.price(ctx)
	if err != nil {
		return total, err
	}
	type cell struct {
		instance *Instance
		label    string
	}
	alike := map[cell]app.Cost{} // tasks that differ only in their seeds
	for _, t := range p.tasks[priced:] {
		key := cell{t.Instance, t.label()}
		_, begun := p.begun[t]
		cost, known := alike[key]
		if !known {
			price, err := priceOf(ctx, t, r.request(t))
			if err != nil {
				return total, err
			}
			if cost = price.Uncapped; !begun {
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

// Approve tells the user what the remote tasks would cost, and asks once for them all.
func (r *Run) Approve(ctx context.Context) error {
	p, err := r.openPurse(ctx)
	if err != nil {
		return err
	}
	total, byBackend, _, err := p.price(ctx)
	if err != nil {
		return err
	}
	r.announce(total)
	for _, name := range slices.Sorted(maps.Keys(byBackend)) {
		if err := app.CheckQuota(ctx, r.Backend.On(name), onAccountOf(name, byBackend)); err != nil {
			return err
		}
	}
	return app.Consent(ctx, r.Backend, total.Cost, r.Frontend)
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
	for i, t := range p.tasks {
		req, room := p.request(t)
		record := r.newRecord(ctx, t)
		err := backend.ErrCap
		if room {
			err = r.train(ctx, t, req, record)
		}
		if errors.Is(err, backend.ErrCap) {
			r.note("stopped at a spending cap with %s left; raise the cap to go on", wording.Count(len(p.tasks)-i, "remote task"))
			return nil
		}
		if err := cmp.Or(err, ctx.Err()); err != nil {
			return err
		}
		if err := r.store(record); err != nil {
			return err
		}
		p.settle(t, record.cost())
	}
	return nil
}
