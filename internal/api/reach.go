package api

import "github.com/freshet-graph/freshet/internal/rpc"

// Reach answers pairs. It takes a Spec that names a live graph or has inputs, and those
// inputs as Submit does. An encoded pairs.Question follows in the place of changes. The
// blocks after the Graph are the encoded pairs.Answers. It is safe to repeat.
var Reach = rpc.Stream[Upload, Event]{Service: GraphsService, Name: "Reach"}

// MostQuestionBytes bounds the question of one call.
const MostQuestionBytes = 128 << 20

// Route is the answer for one pair on a live graph.
type Route struct {
	Version   int64    `json:"version"`
	Reachable bool     `json:"reachable"`
	Path      []string `json:"path"` // a shortest one, with both ends
	Method    string   `json:"method"`
}
