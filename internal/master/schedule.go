package master

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/freshet-graph/freshet/internal/api"
	"github.com/freshet-graph/freshet/internal/coordinator"
	"github.com/freshet-graph/freshet/internal/partition"
	"github.com/freshet-graph/freshet/internal/timeline"
)

// job is a record, and what the master need not remember of it.
type job struct {
	record
	notBefore  time.Time
	cancelling bool
	held       bool               // by an epoch, or by whoever is ending it
	timeline   *timeline.Timeline // from its first epoch here until it ends

	machine *coordinator.Job // only its holder touches these
	phases  []string
	spared  []*member // unfit for it
}

// roundup is how long a master that has just started waits for the workers that
// it had, rather than go on with fewer.
const roundup = 5 * time.Second

func (m *Master) schedule(ctx context.Context) {
	for ctx.Err() == nil {
		var e *epoch
		if m.await(ctx, func() bool { e = m.pick(); return e != nil }) {
			m.runEpoch(ctx, e)
		}
	}
}

// needs returns the fewest workers that a job can go on with. --workers holds
// only for its start: a lost worker must not stop it.
func (j *job) needs() int {
	if j.Progress.Epoch == 0 {
		return max(j.Spec.Workers, 1)
	}
	return max(j.Progress.Least, 1)
}

// pick starts the oldest job that has enough workers. The caller holds mu.
func (m *Master) pick() *epoch {
	for _, j := range m.jobs {
		if j.State.Final() || j.held || j.cancelling {
			continue
		}
		team, leftOut := m.crewFor(j)
		for _, warning := range leftOut {
			j.Progress.Notice(warning)
		}
		if len(team) < j.needs() {
			continue
		}
		if time.Now().Before(j.notBefore) || len(team) < max(j.Progress.Workers, m.Expect) && time.Since(m.started) < roundup {
			return nil
		}
		m.epoch = m.newEpoch(j.Spec.ID, fmt.Sprintf("%sepoch-%d/", m.prefixOf(j.Spec.ID), j.Progress.Epoch+1), team)
		j.held, m.epoch.job = true, j
		for _, w := range team {
			w.status = api.Status{}
		}
		return m.epoch
	}
	return nil
}

func (m *Master) teamFor(j *job) []*member {
	team, _ := m.crewFor(j)
	return team
}

func (m *Master) crewFor(j *job) (team []*member, leftOut []string) {
	team = slices.DeleteFunc(m.live(), func(w *member) bool { return slices.Contains(j.spared, w) })
	if j.Progress.Epoch > 0 {
		team, leftOut = m.choose(&j.Spec, team)
	}
	return team[:min(len(team), partition.Count)], leftOut
}

// spare leaves a worker out of the job in hand, unless it lacked memory and no
// other has more.
func (m *Master) spare(r coordinator.Reply) (name string) {
	m.mu.Lock()
	defer m.mu.Unlock()
	j, w := m.epoch.job, m.epoch.team[r.Worker]
	limit := func(w *member) int64 { return min(w.MemoryLimit, cmp.Or(j.Spec.Memory, w.MemoryLimit)) }
	if r.Fault == coordinator.NoRoom && !slices.ContainsFunc(m.epoch.team, func(other *member) bool { return limit(other) > limit(w)+limit(w)/10 }) {
		return ""
	}
	j.spared = append(j.spared, w)
	return w.Name
}

// finish ends a job that the caller holds, and frees all but its result. A client
// hears of the end only after that.
func (m *Master) finish(j *job, r record, state api.State, cause string) {
	r.State, r.Error, r.Finished, r.Progress.Checkpoints = state, cause, time.Now().UTC(), nil
	r.Input = r.input()
	r.Spec.Inputs, r.Source, r.Uploaded = nil, partition.Source{}, api.Uploaded{}
	if state != api.Succeeded {
		r.Progress.Followed.History = nil
	}
	err := m.records.putWith(&r, j.timeline)
	if err != nil {
		r.State, r.Error, r.Progress.Result = api.Failed, err.Error(), nil
	}
	if m.tidyAfter(&r); err != nil {
		_ = m.records.put(&r) // that may have made room; if not, a restart fails the job again
	}
	m.Log.Info("a job has ended", "job", r.Spec.ID, "state", r.State, "supersteps", r.Progress.Superstep, "error", r.Error)
	m.mu.Lock()
	defer m.mu.Unlock()
	j.record, j.machine, j.spared, j.timeline, j.held = r, nil, nil, nil, false
	m.announce()
}
