package engine

import (
	"github.com/freshet-graph/freshet/internal/coordinator"
	"github.com/freshet-graph/freshet/internal/messaging"
)

// Outline is all that a master needs to know of a program. It holds no code, so a
// worker can tell it to a master whose binary lacks the program.
type Outline struct {
	Layout, Stream  string
	Columns, Phases []string
	AsideColumns    int
	Config          coordinator.Config
}

// OutlineOf describes a program.
func OutlineOf(p Program) Outline {
	return Outline{p.Layout(), StreamOf(p), p.Columns(), p.Phases(), p.Traits().AsideColumns, p.Coordinate(Job{}, nil)}
}

// Coordinate is Program.Coordinate for a job whose workers have a Delegate.
func (o Outline) Coordinate(job Job, _ func(string)) coordinator.Config {
	c := o.Config
	c.Workers, c.Vertices, c.Edges = job.Workers, job.Vertices, job.Edges
	c.Restore = func([][]byte) error { return nil }
	c.Master = func(step coordinator.Step) (d coordinator.Decision, _ error) {
		if made := step.Reports[0].Decision; made != nil {
			d = *made
		}
		return d, nil
	}
	return c
}

// Delegate runs master compute on the first worker, at the cost of a round in each
// superstep. So a user's code never runs in the master, and cannot bring it down.
type Delegate struct {
	mesh        *messaging.Mesh
	coordinator *coordinator.Coordinator
	decision    coordinator.Decision
	notices     []string
}

// NewDelegate returns one worker's delegate, at the start of a job or at a checkpoint.
func NewDelegate(mesh *messaging.Mesh, program Program, job Job, from *coordinator.Checkpoint) (*Delegate, error) {
	d := &Delegate{mesh: mesh}
	config := program.Coordinate(job, func(notice string) { d.notices = append(d.notices, notice) })
	compute := config.Master
	config.Master = func(step coordinator.Step) (_ coordinator.Decision, err error) {
		d.decision, err = compute(step)
		return d.decision, err
	}
	if d.coordinator = coordinator.New(config); from == nil {
		return d, nil
	}
	return d, d.coordinator.Resume(from.Order)
}

// Decide follows each superstep on all workers. The first one's report gets the decision.
func (d *Delegate) Decide(report *coordinator.Report) (notices []string, _ error) {
	reports, err := messaging.Gather(d.mesh, *report)
	if report.Shared, d.notices = nil, nil; d.mesh.Self() > 0 {
		return nil, err
	}
	for w := 0; w < len(reports) && err == nil; w++ {
		_, err = d.coordinator.Receive(reports[w])
	}
	report.Decision = &d.decision
	return d.notices, err
}
