// Package study runs grids of experiments, and summarises them.
//
// A task is named by a hash of its inputs, and its record is appended to a file
// of JSON Lines. Running a study again does only the tasks that have no record,
// and shards need no coordination: each appends to a file of its own.
package study

import (
	"crypto/sha256"
	"encoding/binary"
	"encoding/json"
	"fmt"

	"github.com/slackfree/slackfree/internal/base/seed"
	"github.com/slackfree/slackfree/internal/fault"
)

// maxTasks bounds a study.
const maxTasks = 1_000_000

// A Study is a list of tasks.
type Study struct {
	Name  string
	Paper bool // it is the reproduction of the paper
	Tasks []*Task
}

// Instances returns those of the study's tasks, in order.
func (s *Study) Instances() (instances []*Instance) {
	seen := map[*Instance]bool{}
	for _, t := range s.Tasks {
		if !seen[t.Instance] {
			seen[t.Instance] = true
			instances = append(instances, t.Instance)
		}
	}
	return instances
}

// A Task is one run, or one baseline.
type Task struct {
	ID       string
	Instance *Instance
	Setting
	Seed uint64

	// run is the task whose shots are a rival baseline's budget. It is nil for any other.
	run *Task
	// slot is the task's place among those that are no rivals. A rival has its run's,
	// so that one shard has both.
	slot int
}

// stream mixes the instance into the seed, or all of one size would share their starts.
func (t *Task) stream() uint64 {
	return seed.Derive(t.Seed, binary.LittleEndian.Uint64(t.Instance.hash[:]))
}

// A grid is what each instance is put through.
type grid struct {
	settings []Setting
	rivals   []string // the baselines that follow each run
	seeds    []uint64
}

// checkSize refuses too many tasks, before any is made.
func (g grid) checkSize(instances int) error {
	cells := len(g.settings)
	for _, s := range g.settings {
		if s.trains() {
			cells += len(g.rivals)
		}
	}
	if n := float64(instances) * float64(cells) * float64(len(g.seeds)); n > maxTasks {
		return fault.Badf("the study has at least %.0f tasks and the limit is %d; split it", n, maxTasks)
	}
	return nil
}

// tasks returns one for every setting, instance and seed. A repeated one comes once.
func (g grid) tasks(instances []*Instance) ([]*Task, error) {
	if err := g.checkSize(len(instances)); err != nil {
		return nil, err
	}
	var tasks []*Task
	seen := map[string]bool{}
	slot := 0
	for _, setting := range g.settings {
		first := len(tasks)
		text, err := json.Marshal(setting)
		if err != nil {
			return nil, err
		}
		for _, in := range instances {
			for _, seed := range g.seeds {
				if id := hashed("%x %q %s %d", in.hash, in.Name, text, seed); !seen[id] {
					seen[id] = true
					tasks = append(tasks, &Task{ID: id, Instance: in, Setting: setting, Seed: seed, slot: slot})
					slot++
				}
			}
		}
		if setting.trains() {
			tasks = append(tasks, g.rivalsOf(tasks[first:])...)
		}
	}
	return tasks, nil
}

func (g grid) rivalsOf(runs []*Task) (rivals []*Task) {
	for _, name := range g.rivals {
		for _, run := range runs {
			rival := *run
			rival.ID = hashed("%s %s", run.ID, name)
			rival.Baseline = name
			rival.run = run
			rivals = append(rivals, &rival)
		}
	}
	return rivals
}

// hashed makes a task's id. Its inputs are a stored format: if they change, a
// study runs again, and pays again.
func hashed(format string, inputs ...any) string {
	sum := sha256.Sum256(fmt.Appendf(nil, format, inputs...))
	return fmt.Sprintf("%x", sum[:10])
}

// A Shard is one of Count equal parts of a study, from 1. The zero value is all of it.
type Shard struct{ Index, Count int }

var shardSetting = fault.Setting{Name: "shard"}

// ParseShard reads I/N. 0/N is N/N, so indices may also count from 0.
func ParseShard(text string) (s Shard, err error) {
	if text == "" {
		return s, nil
	}
	_, err = fmt.Sscanf(text+"\n", "%d/%d\n", &s.Index, &s.Count)
	if err != nil || s.Count < 1 || s.Index < 0 || s.Index > s.Count {
		return s, fault.Badf("%s is %q; write I/N with I from 1 to N, such as 2/4", shardSetting, text)
	}
	if s.Index == 0 {
		s.Index = s.Count
	}
	return s, nil
}

func (s Shard) holds(t *Task) bool { return s.Count == 0 || t.slot%s.Count == s.Index-1 }
