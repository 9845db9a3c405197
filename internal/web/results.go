package web

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"iter"
	"mime"
	"net/http"
	"slices"
	"strings"
	"sync"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/freshet-graph/freshet/internal/engine"
	"github.com/freshet-graph/freshet/internal/graphio"
	"github.com/freshet-graph/freshet/internal/ident"
	"github.com/freshet-graph/freshet/internal/location"
	"github.com/freshet-graph/freshet/internal/master"
	"github.com/freshet-graph/freshet/internal/shape"
)

const (
	topRows       = 10
	keptSummaries = 64
)

// results bounds the master's work on stored results, which it only ever streams.
// Each kind has its own turns, so that a long download holds up no lookup.
type results struct {
	summarizing, finding, downloading turns

	mu        sync.Mutex
	summaries []*summary // oldest first
}

func newResults() *results {
	return &results{summarizing: make(turns, 2), finding: make(turns, 2), downloading: make(turns, 4)}
}

type turns chan struct{}

func (t turns) take(ctx context.Context) error {
	select {
	case t <- struct{}{}:
		return nil
	case <-ctx.Done():
		return context.Cause(ctx)
	}
}

func (t turns) give() { <-t }

type summary struct {
	Job          string             `json:"job"`
	Columns      []string           `json:"columns"`
	Distribution shape.Distribution `json:"distribution"`
	Top          []json.RawMessage  `json:"top"`
	History      []shape.Series     `json:"history"`
}

func (all *results) known(id string) *summary {
	all.mu.Lock()
	defer all.mu.Unlock()
	if at := slices.IndexFunc(all.summaries, func(s *summary) bool { return s.Job == id }); at >= 0 {
		return all.summaries[at]
	}
	return nil
}

func (all *results) keep(s *summary) {
	all.mu.Lock()
	defer all.mu.Unlock()
	all.summaries = append(all.summaries[max(len(all.summaries)-keptSummaries+1, 0):], s)
}

func (s *server) summary(r *http.Request) (*summary, error) {
	ctx, abandon := context.WithCancelCause(r.Context())
	defer abandon(nil)
	result, err := s.Master.Result(ctx, r.PathValue("id"))
	if known := s.results.known(result.Job.ID); err != nil || known != nil {
		return known, err
	}
	if err := s.results.summarizing.take(ctx); err != nil {
		return nil, err
	}
	defer s.results.summarizing.give()
	if known := s.results.known(result.Job.ID); known != nil {
		return known, nil
	}
	made := &summary{Job: result.Job.ID, Columns: shownColumns(result), Distribution: shape.NewDistribution(partByPart(ctx, result, abandon), topRows)}
	table := graphio.Table{Columns: made.Columns}
	if made.Distribution.Groups {
		table = graphio.Table{Key: made.Columns[0], Columns: []string{"vertices"}}
	}
	made.Top, made.Distribution.Top = asJSON(ctx, table, made.Distribution.Top...), nil
	var trend shape.Trend
	for _, err := range engine.Traced(engine.StoredVersions(result.Versions), result.Job.Program, &trend) {
		if err != nil {
			return nil, err
		}
	}
	if made.History = trend.Series(); ctx.Err() != nil {
		return nil, context.Cause(ctx)
	}
	s.results.keep(made)
	return made, nil
}

func shownColumns(result master.Result) []string {
	return result.Columns[:len(result.Columns)-result.Output.Aside]
}

// partByPart yields the rows in no order, which saves a merge and its buffers.
func partByPart(ctx context.Context, result master.Result, abandon func(error)) iter.Seq[[]graphio.Row] {
	return func(yield func([]graphio.Row) bool) {
		for i := range result.Rows {
			for batch := range engine.StoredRows(result.Rows[i:i+1], len(result.Columns), abandon) {
				if ctx.Err() != nil || !yield(batch) {
					return
				}
			}
		}
	}
}

// asJSON words rows as a .jsonl result does.
func asJSON(ctx context.Context, table graphio.Table, rows ...graphio.Row) []json.RawMessage {
	for i := range rows {
		rows[i].Cells = rows[i].Cells[:len(table.Columns)]
	}
	var text bytes.Buffer
	table.Format = graphio.JSONLines
	_, _ = table.Write(context.WithoutCancel(ctx), &text, slices.Values([][]graphio.Row{rows})) // a buffer never fails
	objects := []json.RawMessage{}
	for line := range bytes.Lines(text.Bytes()) {
		objects = append(objects, line)
	}
	return objects
}

func (s *server) vertex(r *http.Request) (json.RawMessage, error) {
	id := r.URL.Query().Get("id")
	if id == "" {
		return nil, status.Error(codes.InvalidArgument, "the id of a vertex is missing (add ?id=)")
	}
	result, err := s.Master.Result(r.Context(), r.PathValue("id"))
	if err == nil {
		err = s.results.finding.take(r.Context())
	}
	if err != nil {
		return nil, err
	}
	defer s.results.finding.give()
	row, found, err := engine.FindRow(result.Rows, len(result.Columns), ident.Parse(id))
	if err != nil || !found {
		return nil, cmp.Or(err, status.Errorf(codes.NotFound, "there is no vertex %.200q", id))
	}
	return asJSON(r.Context(), graphio.Table{Columns: shownColumns(result)}, row)[0], nil
}

// download streams a result as "freshet result" would write it.
func (s *server) download(w http.ResponseWriter, r *http.Request) {
	ctx, abandon := context.WithCancelCause(r.Context())
	defer abandon(nil)
	format := cmp.Or(r.URL.Query().Get("format"), "tsv")
	if !slices.Contains([]string{"tsv", "csv", "jsonl", "parquet"}, format) && !slices.Contains([]string{"tsv", "csv", "jsonl"}, strings.TrimSuffix(format, ".gz")) {
		refuse(w, http.StatusBadRequest, fmt.Sprintf("there is no format %.20q (choose tsv, csv or jsonl, with .gz if you like, or parquet)", format))
		return
	}
	result, err := s.Master.Result(ctx, r.PathValue("id"))
	if err == nil {
		err = s.results.downloading.take(ctx)
	}
	if err != nil {
		fail(w, err)
		return
	}
	defer s.results.downloading.give()
	output := result.Output
	output.Path, output.Raw = result.Job.Program+"-"+result.Job.ID+"."+format, false
	to := &attachment{impatient: impatient{w}, name: output.Path}
	rows := engine.StoredRows(result.Rows, len(result.Columns), abandon)
	if _, err = output.Write(ctx, to, output.Path, location.Result{Columns: result.Columns, Rows: rows, Threads: 1}); err == nil {
		return
	}
	if r.Context().Err() == nil {
		s.Log.Warn("a download broke off", "job", result.Job.ID, "error", err)
	}
	if to.begun {
		_ = http.NewResponseController(w).Flush()
		panic(http.ErrAbortHandler) // so that the client does not take a part for the whole
	}
	fail(w, err)
}

// attachment is a response as a location.Target.
type attachment struct {
	impatient
	name  string
	begun bool
}

func (a *attachment) Write(p []byte) (int, error) {
	if !a.begun {
		a.begun = true
		a.Header().Set("Content-Type", "application/octet-stream")
		a.Header().Set("Content-Disposition", mime.FormatMediaType("attachment", map[string]string{"filename": a.name}))
	}
	return a.impatient.Write(p)
}

func (a *attachment) Put(_ context.Context, _ string, write func(io.Writer) error) error {
	return write(a)
}

func (*attachment) Remove(context.Context, string, func(string) bool) error { return nil }
