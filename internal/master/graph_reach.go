package master

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"path"
	"time"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/freshet-graph/freshet/internal/api"
	"github.com/freshet-graph/freshet/internal/coordinator"
	"github.com/freshet-graph/freshet/internal/ident"
	"github.com/freshet-graph/freshet/internal/pairs"
)

// Reach says whether one vertex of a live graph reaches another, and by what path.
func (m *Master) Reach(ctx context.Context, name, from, to string) (route api.Route, _ error) {
	if from == "" || to == "" {
		return route, status.Error(codes.InvalidArgument, "an id is empty (give the ids of two vertices)")
	}
	q := &pairs.Question{Pairs: []pairs.Pair{{ident.Parse(from), ident.Parse(to)}}, Method: pairs.Auto, Paths: true}
	event, encoded, err := m.reachOnLive(call{ctx, func(*api.Event) error { return nil }}, name, q.Encode(), false)
	if err != nil {
		return route, err
	}
	answers, err := pairs.DecodeAnswers(q, encoded)
	switch {
	case err != nil:
		return route, err
	case answers.Unknown != nil:
		return route, status.Error(codes.InvalidArgument, pairs.NoVertex(q.Pairs[0][answers.Unknown.End], "graph "+name))
	}
	route = api.Route{Version: event.Graph.Version, Reachable: answers.Reachable[0], Method: string(answers.Method), Path: []string{}}
	for _, id := range answers.Paths[0] {
		route.Path = append(route.Path, id.String())
	}
	return route, nil
}

func (m *Master) reach(c call, first *api.Upload, next func() (*api.Upload, error)) (err error) {
	if first.Spec == nil || (first.Spec.Graph == "") == (len(first.Spec.Inputs) == 0) {
		return errMalformed
	}
	var event *api.Event
	var question, answers []byte
	if first.Spec.Graph == "" {
		event, answers, err = m.reachOnFiles(c, first.Spec, next)
	} else if question, err = readQuestion(next); err == nil {
		event, answers, err = m.reachOnLive(c, first.Spec.Graph, question, true)
	}
	if err == nil {
		err = c.send(event)
	}
	if err != nil {
		return err
	}
	return api.SendChunks(func(chunk api.Chunk) error { return c.send(&api.Event{Chunk: chunk}) }, func(w io.Writer) error {
		_, err := w.Write(answers)
		return err
	})
}

// chunksOf reads the next file of an upload.
func chunksOf(next func() (*api.Upload, error)) io.Reader {
	return &api.ChunkReader{Receive: func() (api.Chunk, error) {
		upload, err := next()
		if err != nil {
			return api.Chunk{}, err
		}
		return upload.Chunk, nil
	}}
}

// readQuestion checks the question here, because a worker's fault would unload the graph.
func readQuestion(next func() (*api.Upload, error)) ([]byte, error) {
	question, err := io.ReadAll(io.LimitReader(chunksOf(next), api.MostQuestionBytes+1))
	if err != nil {
		return nil, err
	}
	if len(question) > api.MostQuestionBytes || !pairs.IsQuestion(question) {
		return nil, errMalformed
	}
	return question, nil
}

// reachOnLive takes the graph's notices only for a client that will show them.
func (m *Master) reachOnLive(c call, name string, question []byte, withNotices bool) (*api.Event, []byte, error) {
	g, err := m.takeGraph(c.ctx, name)
	if err != nil {
		return nil, nil, err
	}
	defer g.give()
	if len(g.Spec.Keep) == 1 && g.Spec.Options.Counted {
		return nil, nil, status.Errorf(codes.InvalidArgument, "graph %s keeps no edges to search (create it with another program in --keep too)", name)
	}
	_, answers, err := m.askPairs(c, g, question)
	if withNotices {
		return m.answer(g), answers, err
	}
	return &api.Event{Graph: m.viewGraph(g)}, answers, err
}

// reachOnFiles loads a graph for one question, as a live one that is never recorded.
func (m *Master) reachOnFiles(c call, spec *api.Spec, next func() (*api.Upload, error)) (_ *api.Event, answers []byte, err error) {
	spec.Changes, spec.Keep = false, []api.Kept{{Program: "components"}} // which a bare graph does not run
	r, err := m.check(c.ctx, spec)
	if err != nil {
		return nil, nil, err
	}
	g := newGraph(graphRecord{Spec: r.Spec, View: api.Graph{Name: "of question " + spec.ID}}) // no graph can have that name
	g.bare, g.source = true, r.Source
	if _, err := m.claim(c.ctx, g); err != nil {
		return nil, nil, err
	}
	defer func() { err = cmp.Or(err, m.forget(g)) }()
	defer context.AfterFunc(c.ctx, func() { g.cancel(context.Cause(c.ctx)) })()
	if err := m.storeUploads(c.ctx, next, r); err != nil {
		return nil, nil, err
	}
	question, err := readQuestion(next)
	if err != nil {
		return nil, nil, err
	}
	replies, answers, err := m.askPairs(c, g, question)
	if f, ok := errors.AsType[*fault](err); ok {
		return nil, nil, f // it speaks of no live graph
	} else if err != nil {
		return nil, nil, err
	}
	return &api.Event{Graph: &api.Graph{Vertices: replies[0].Vertices, Edges: replies[0].Edges, Workers: len(replies)}, Notices: g.notices}, answers, nil
}

// abandonPatience is how long batches wait for a question whose client has gone. The
// workers can be stopped only by loading the graph again.
const abandonPatience = 10 * time.Second

// askPairs is called with the turn.
func (m *Master) askPairs(c call, g *graph, question []byte) (replies []api.Reply, answers []byte, err error) {
	err = m.loaded(c.ctx, g, c.waiting, func() (err error) {
		e, answered := g.epoch, make(chan struct{})
		defer close(answered)
		defer context.AfterFunc(c.ctx, func() {
			select {
			case <-answered:
			case <-time.After(abandonPatience):
				e.post(event{cancel: true})
			}
		})()
		replies, err = g.ask(coordinator.Command{Stage: coordinator.Reach}, question)
		return err
	})
	if err != nil {
		return nil, nil, err
	}
	if key := replies[0].Part.Key; key != "" {
		defer m.remove(path.Dir(key)+"/", func(string) bool { return true })
	}
	if err = m.readParts(c.ctx, replies[:1])[0](func(block []byte) error {
		answers = append(answers, block...)
		return nil
	}); err != nil {
		err = fmt.Errorf("cannot read the answers: %w", err)
	}
	return replies, answers, err
}
