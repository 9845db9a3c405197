package web

import (
	"cmp"
	"context"
	"net/http"
	"slices"
	"strconv"
	"time"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/freshet-graph/freshet/internal/api"
	"github.com/freshet-graph/freshet/internal/engine"
	"github.com/freshet-graph/freshet/internal/master"
	"github.com/freshet-graph/freshet/internal/shape"
)

func (s *server) route(mux *http.ServeMux) {
	mux.Handle("GET /api/cluster", answering(s.cluster))
	mux.Handle("GET /api/jobs/{id}", answering(func(r *http.Request) (master.Job, error) { return s.Master.Job(r.PathValue("id")) }))
	mux.Handle("POST /api/jobs/{id}/cancel", answering(s.cancel))
	mux.Handle("GET /api/jobs/{id}/summary", answering(s.summary))
	mux.Handle("GET /api/jobs/{id}/vertex", answering(s.vertex))
	mux.HandleFunc("GET /api/jobs/{id}/result", s.download)
	mux.Handle("GET /api/graphs/{name}", answering(s.graph))
	mux.Handle("GET /api/graphs/{name}/reach", answering(s.reach))
}

type cluster struct {
	Version string    `json:"version"`
	Secured bool      `json:"secured"`
	Now     time.Time `json:"now"` // the master's clock, which its other times are by
	master.Overview
}

const mostJobs = 10_000

func (s *server) cluster(r *http.Request) (cluster, error) {
	jobs, err := strconv.Atoi(cmp.Or(r.URL.Query().Get("jobs"), "100"))
	if err != nil || jobs < 0 || jobs > mostJobs {
		return cluster{}, status.Errorf(codes.InvalidArgument, "jobs must be from 0 to %d", mostJobs)
	}
	return cluster{s.Version, s.Credentials.Secured(), time.Now().UTC(), s.Master.Overview(jobs)}, nil
}

func (s *server) cancel(r *http.Request) (api.Job, error) {
	job, err := s.Master.Cancel(r.Context(), r.PathValue("id"))
	if err == nil {
		s.Log.Info("a cancel came over HTTP", "job", job.ID, "from", r.RemoteAddr)
	}
	return job, err
}

type graph struct {
	*api.Graph
	History []shape.Series `json:"history"`
}

func (s *server) graph(r *http.Request) (graph, error) {
	view, err := s.Master.Graph(r.PathValue("name"))
	if err != nil {
		return graph{}, err
	}
	var programs []string
	for _, p := range view.Programs {
		programs = append(programs, p.Program)
	}
	var trend shape.Trend
	moments, err := s.Master.Moments(view)
	for _, m := range moments {
		v := engine.Version{Vertices: m.Vertices, Edges: m.Edges, Summaries: m.Summaries, Time: m.Time.Format(time.RFC3339)}
		v.Trace(&trend, programs, m.Version)
	}
	return graph{view, trend.Series()}, err
}

// reachPatience covers the loading of a large graph, but not a wait for workers that never come.
const reachPatience = 5 * time.Minute

func (s *server) reach(r *http.Request) (api.Route, error) {
	if !slices.ContainsFunc(s.Master.Overview(0).Workers, func(w master.Worker) bool { return w.Gone == "" }) {
		return api.Route{}, status.Error(codes.Unavailable, "no worker is live (start one)")
	}
	ctx, cancel := context.WithTimeout(r.Context(), reachPatience)
	defer cancel()
	return s.Master.Reach(ctx, r.PathValue("name"), r.URL.Query().Get("from"), r.URL.Query().Get("to"))
}
