package worker

import (
	"github.com/freshet-graph/freshet/internal/api"
	"github.com/freshet-graph/freshet/internal/coordinator"
	"github.com/freshet-graph/freshet/internal/fingerprint"
)

// introduce tells the master what the worker can run.
func (w *worker) introduce(hello *api.Hello) *api.Hello {
	for _, d := range w.Programs {
		if hello.Worker.Programs = append(hello.Worker.Programs, d.Name); d.Own {
			hello.Worker.OwnPrograms, hello.Worker.Build = append(hello.Worker.OwnPrograms, d.Name), fingerprint.Self()
		}
	}
	return hello
}

// superstep is followed by master compute, if the program is a user's.
func (s *share) superstep(c coordinator.Command, reply *api.Reply) (err error) {
	if reply.Report, err = s.executor.Superstep(c.Order); err == nil && s.delegate != nil {
		reply.Notices, err = s.delegate.Decide(&reply.Report)
	}
	return err
}

func (a *attachment) describe(task string, spec *api.Spec) {
	outlines, err := spec.Outlines(a.Programs)
	description := &api.Description{Outlines: outlines}
	if err != nil {
		description.Error = err.Error()
	}
	a.send(api.FromWorker{Reply: &api.Reply{Job: task, Description: description}})
}
