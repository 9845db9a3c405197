package worker

import (
	"cmp"
	"slices"

	"github.com/freshet-graph/freshet/internal/api"
	"github.com/freshet-graph/freshet/internal/checkpoint"
	"github.com/freshet-graph/freshet/internal/engine"
	"github.com/freshet-graph/freshet/internal/messaging"
	"github.com/freshet-graph/freshet/internal/pairs"
)

// mostInReply is the size of answers past which they go through the store.
const mostInReply = 1 << 20

// reach answers the question that comes with a command. The first worker hands over the answers.
func (s *share) reach(c command, reply *api.Reply) error {
	q, err := pairs.DecodeQuestion(c.changes)
	if err != nil {
		return err
	}
	if s.answerer == nil {
		env := engine.Env{Graph: s.graph, Mesh: s.mesh, Threads: s.threads(), Progress: &s.progress.StepProgress}
		s.answerer = pairs.NewAnswerer(env, min(s.Memory, cmp.Or(s.Spec.Memory, s.Memory)))
	}
	before := s.mesh.BytesSent()
	if s.Spec.Graph == "" { // it was loaded for this question alone
		before = 0
	}
	answers, err := s.answerer.Answer(s.ctx, q)
	if err != nil {
		return err
	}
	sent, err := messaging.Gather(s.mesh, s.mesh.BytesSent()-before)
	if err != nil || s.Index > 0 {
		return err
	}
	for _, n := range sent {
		answers.BytesSent += n
	}
	reply.Vertices, reply.Edges, answers.Threads = s.graph.Totals.Vertices, s.graph.Totals.Edges, s.threads()
	if reply.Rows = slices.Collect(slices.Chunk(answers.Encode(), mostInReply)); len(reply.Rows) == 1 {
		return nil
	}
	blocks := checkpoint.Held(reply.Rows)
	reply.Rows = nil
	return s.put(&reply.Part, readFolder(c), checkpoint.Result, blocks)
}
