package client

import (
	"bytes"
	"context"
	"errors"
	"io"

	"google.golang.org/grpc"

	"github.com/freshet-graph/freshet/internal/api"
	"github.com/freshet-graph/freshet/internal/pairs"
)

// Reach has the cluster answer pairs on the submission's live graph, or on its inputs.
func (c *Client) Reach(ctx context.Context, s *Submission, q *pairs.Question) (_ api.Event, answers *pairs.Answers, _ error) {
	question := q.Encode()
	if len(question) > api.MostQuestionBytes {
		return api.Event{}, nil, errors.New("the pairs take more than the 128 MiB that a cluster answers at a time (split the file)")
	}
	s.Spec.Changes, s.Changes = true, bytes.NewReader(question)
	event, err := upload(ctx, c, api.Reach, s, func(stream grpc.BidiStreamingClient[api.Upload, api.Event]) (*api.Event, error) {
		event, err := c.awaitGraph(stream.Recv)
		if err != nil {
			return nil, err
		}
		encoded, err := io.ReadAll(&api.ChunkReader{Receive: func() (api.Chunk, error) {
			next, err := stream.Recv()
			if err != nil {
				return api.Chunk{}, err
			}
			return next.Chunk, nil
		}})
		if err == nil {
			answers, err = pairs.DecodeAnswers(q, encoded)
		}
		return event, err
	})
	return event, answers, err
}
