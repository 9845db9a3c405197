package master

import (
	"context"
	"fmt"

	"github.com/freshet-graph/freshet/internal/api"
	"github.com/freshet-graph/freshet/internal/coordinator"
	"github.com/freshet-graph/freshet/internal/engine"
	"github.com/freshet-graph/freshet/internal/fingerprint"
)

// wake readies the state machine of a job for an epoch. A *fault may pass.
func (m *Master) wake(ctx context.Context, e *epoch, r *record) error {
	if r.Progress.Epoch == 0 {
		if err := refuse(m.needOf(&r.Spec), e.team); err != nil {
			return err
		}
	}
	before, warning := r.Spec.Own, doubt(&r.Spec, e.team)
	outlines, err := m.outline(ctx, e, &r.Spec)
	if err != nil {
		return err
	}
	j, o := e.job, outlines[0]
	rebuilt := before != nil && before.Build.Compare(r.Spec.Own.Build) == fingerprint.Different
	if j.machine == nil || rebuilt || r.Layout != o.Layout {
		if j.machine, err = m.newMachine(r, o); err != nil {
			return err
		}
	}
	for _, notice := range r.Progress.Notices { // some came while it waited
		j.machine.Notice(notice)
	}
	if warning != "" {
		j.machine.Notice(warning)
	}
	if rebuilt || r.Layout != o.Layout {
		judgeCheckpoints(j.machine, before, r.Spec.Own, rebuilt, r.Layout != o.Layout)
	}
	r.Layout, r.Columns, r.Spec.Output.Aside, j.phases = o.Layout, o.Columns, o.AsideColumns, o.Phases
	return nil
}

// judgeCheckpoints keeps a job from mixing the supersteps of two versions of a
// program. A build that imports another Freshet is taken for an upgrade, and no more.
func judgeCheckpoints(machine *coordinator.Job, before, now *api.Own, rebuilt, newLayout bool) {
	switch {
	case len(machine.Checkpoints) > 0 && !newLayout && before.Build.Freshet != now.Build.Freshet:
		machine.Notice(fmt.Sprintf("warning: the job goes on from its checkpoint with another build, %s (if the program itself has changed, submit it again)", now.Build))
	case len(machine.Checkpoints) > 0:
		machine.Notice("warning: the program has changed since its checkpoints, so the job starts again from its input")
		machine.Checkpoints = nil
	case rebuilt:
		machine.Notice(fmt.Sprintf("warning: no worker has the job's build any more, so it starts again with %s", now.Build))
	}
}

func (m *Master) newMachine(r *record, o engine.Outline) (machine *coordinator.Job, _ error) {
	coordinate, seed := o.Coordinate, r.Spec.Seed
	if r.Spec.Own == nil { // the master runs a built-in program's master compute itself, which saves a round
		programs, _, err := r.Spec.Build(m.Programs)
		if err != nil {
			return nil, err
		}
		coordinate = programs[0].Coordinate
	}
	machine = coordinator.NewJob(r.Progress, coordinator.Plan{
		CheckpointEvery: r.Spec.CheckpointEvery, Publishes: r.Spec.Output.Path != "", Follows: r.Spec.Changes, Spare: m.spare,
		Program: func(workers int, vertices, edges int64) coordinator.Config {
			return coordinate(engine.Job{Vertices: vertices, Edges: edges, Workers: workers, Seed: seed}, machine.Notice)
		},
	})
	return machine, nil
}
