package master

import (
	"context"
	"fmt"
	"slices"
	"time"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/freshet-graph/freshet/internal/api"
	"github.com/freshet-graph/freshet/internal/coordinator"
	"github.com/freshet-graph/freshet/internal/engine"
	"github.com/freshet-graph/freshet/internal/partition"
	"github.com/freshet-graph/freshet/internal/rpc"
	"github.com/freshet-graph/freshet/internal/terminal"
)

func (m *Master) handleClients(s *rpc.Server) {
	api.Locate.Handle(s, m.locate)
	api.Submit.Handle(s, m.submit)
	api.GetJob.Handle(s, m.getJob)
	api.ListJobs.Handle(s, m.listJobs)
	api.Cancel.Handle(s, m.cancel)
	api.GetResult.Handle(s, m.getResult)
	api.ListWorkers.Handle(s, m.listWorkers)
	api.Download.Handle(s, m.sendObject(func(key string) bool {
		m.mu.Lock()
		defer m.mu.Unlock()
		j := m.find(m.jobOf(key))
		return j != nil && j.State == api.Succeeded && j.Progress.Needs(key)
	}))
}

// find returns nil for an unknown job. The caller holds mu.
func (m *Master) find(id string) *job {
	if at := slices.IndexFunc(m.jobs, func(j *job) bool { return j.Spec.ID == id }); at >= 0 {
		return m.jobs[at]
	}
	return nil
}

func (m *Master) lookUp(id string) (*job, error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if j := m.find(id); j != nil {
		return j, nil
	}
	return nil, status.Errorf(codes.NotFound, `there is no job %.40q ("freshet jobs" lists them; a finished one stays for %s)`, id, m.Keep)
}

func (m *Master) getJob(ctx context.Context, q api.JobQuery) (view api.Job, _ error) {
	j, err := m.lookUp(q.ID)
	if err != nil {
		return view, err
	}
	ctx, cancel := context.WithTimeout(ctx, 200*time.Millisecond)
	defer cancel()
	m.await(ctx, func() bool { view = m.view(j); return !q.Wait || j.State.Final() })
	return view, nil
}

func (m *Master) listJobs(context.Context, struct{}) ([]api.Job, error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	views := []api.Job{}
	for _, j := range m.jobs {
		views = append(views, m.view(j))
	}
	return views, nil
}

// cancel returns once the job has ended, in whatever way.
func (m *Master) cancel(ctx context.Context, q api.JobQuery) (view api.Job, _ error) {
	j, err := m.lookUp(q.ID)
	if err != nil {
		return view, err
	}
	m.mu.Lock()
	e := m.epoch
	interrupt := e != nil && e.job == j && !e.publishing
	j.cancelling = true
	if m.mu.Unlock(); interrupt {
		e.post(event{cancel: true})
	}
	// Even if the client has gone, nobody else would end a job that is not running.
	mine := false
	m.await(context.WithoutCancel(ctx), func() bool {
		if mine = !j.held && !j.State.Final(); mine {
			j.held = true
		}
		return mine || j.State.Final()
	})
	if mine {
		m.finish(j, j.record, api.Cancelled, "")
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.view(j), nil
}

func (m *Master) getResult(_ context.Context, q api.JobQuery) (api.Result, error) {
	j, err := m.lookUp(q.ID)
	if err != nil {
		return api.Result{}, err
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	return api.Result{Job: m.view(j), Columns: j.Columns, Parts: j.Progress.Result, Output: j.Spec.Output, History: j.Progress.Followed.History}, nil
}

func (m *Master) listWorkers(context.Context, struct{}) ([]api.Worker, error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	workers := []api.Worker{}
	for _, w := range m.live() {
		workers = append(workers, m.viewWorker(w))
	}
	return workers, nil
}

// viewWorker describes a worker. The caller holds mu.
func (m *Master) viewWorker(w *member) api.Worker {
	view := w.Worker
	if m.epoch.indexOf(w) >= 0 {
		view.Job, view.Partitions = m.epoch.id, m.epoch.partitionsOf(w)
	}
	return view
}

func (e *epoch) partitionsOf(w *member) int {
	first, end := partition.Owned(e.indexOf(w), len(e.team))
	return end - first
}

// view describes a job. The caller holds mu.
func (m *Master) view(j *job) api.Job {
	p := &j.Progress
	s := m.status(j)
	return api.Job{
		ID: j.Spec.ID, Program: j.Spec.Program, State: j.State, Error: j.Error, Input: j.input(), Output: j.Spec.Output.Path,
		Superstep: p.Superstep, Checkpoints: p.Taken, Recoveries: p.Recoveries, ResumedAt: p.Resumed, Notices: append([]string{}, p.Notices...),
		Activity: s.Activity, Done: s.Done, Total: s.Total,
		Vertices: p.Vertices, Edges: p.Edges, Workers: p.Workers, Threads: j.Threads, BytesSent: p.BytesSent,
		Batches: max(p.Followed.Batches-1, 0), Reruns: max(p.Followed.Reruns-1, 0),
		LoadSeconds: p.Loading.Seconds(), ComputeSeconds: p.Computing.Seconds(), WriteSeconds: p.Writing.Seconds(), CheckpointSeconds: p.Saving.Seconds(),
		Submitted: j.Submitted, Finished: j.Finished,
	}
}

func (m *Master) status(j *job) terminal.Status {
	e := m.epoch
	switch {
	case j.State.Final():
		return terminal.Status{}
	case e != nil && e.job == j:
	case j.held:
		return terminal.Status{Activity: "ending"}
	case len(m.teamFor(j)) < j.needs():
		return terminal.Status{Activity: fmt.Sprintf("waiting for workers: %d of %d have joined", len(m.teamFor(j)), j.needs())}
	case e != nil:
		return terminal.Status{Activity: "waiting for job " + e.id}
	default:
		return terminal.Status{Activity: "about to start"}
	}
	first := e.team[0].status
	switch e.stage {
	case coordinator.Compute:
		return engine.ComputeStatus(e.phase, int64(j.Progress.Superstep), first.Rounds, first.Done, first.Total)
	case coordinator.Follow:
		return terminal.Status{Activity: fmt.Sprint("batch ", j.Progress.Superstep)}
	case coordinator.Save:
		return terminal.Status{Activity: fmt.Sprintf("checkpoint at superstep %d", j.Progress.Superstep)}
	case coordinator.Store, coordinator.Publish:
		return terminal.Status{Activity: "writing"}
	default:
	}
	if len(j.Progress.Checkpoints) > 0 {
		return terminal.Status{Activity: fmt.Sprintf("restoring superstep %d", j.Progress.Superstep)}
	}
	var read int64
	for _, w := range e.team {
		read += w.status.BytesRead
	}
	return engine.LoadStatus(first.Building, read, j.Source.Bytes())
}
