package pairs

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"slices"

	"github.com/freshet-graph/freshet/internal/arrow"
	"github.com/freshet-graph/freshet/internal/ident"
	"github.com/freshet-graph/freshet/internal/partition"
)

// Method is a way to answer, as --method spells it.
type Method string

// The methods. All but Arrow are exact.
const (
	Auto  Method = "auto"
	BFL   Method = "bfl"
	IFCA  Method = "ifca"
	BiBFS Method = "bibfs"
	Arrow Method = "arrow"
)

// Pair asks whether its first vertex reaches its second.
type Pair [2]ident.ID

// Question is some pairs, and how to answer them.
type Question struct {
	Pairs  []Pair `json:"-"`
	Method Method `json:"method"`
	Paths  bool   `json:"paths,omitempty"`

	// For Arrow.
	Adjacency string `json:"adjacency,omitempty"`
	Walks     int    `json:"walks,omitempty"`
	Seed      uint64 `json:"seed,omitempty"`
}

// MostWalks bounds the walks from each end of a pair.
const MostWalks = 1 << 20

// Check refuses a question that no graph could answer.
func (q *Question) Check() error {
	if !slices.Contains([]Method{Auto, BFL, IFCA, BiBFS, Arrow}, q.Method) {
		return fmt.Errorf("--method is auto, bfl, ifca, bibfs or arrow, not %.40q", q.Method)
	}
	if q.Method != Arrow {
		return nil
	}
	o, err := q.WalkOptions()
	switch {
	case err != nil:
		return err
	case q.Walks < 0 || q.Walks > MostWalks:
		return fmt.Errorf("--walks must be from 1 to %d, not %d", MostWalks, q.Walks)
	case q.Paths && o.Adjacency != arrow.Exact:
		return fmt.Errorf("a path on %s adjacency could hold an edge that is not there (leave out --path, or use --adjacency exact)", o.Adjacency)
	}
	return nil
}

// Answers go by the places of their pairs. With Unknown or Refusal there are none.
type Answers struct {
	Reachable []bool       `json:"-"`
	Paths     [][]ident.ID `json:"-"` // if asked for; nil where there is none

	Unknown *Unknown `json:"unknown,omitempty"`
	Refusal string   `json:"refusal,omitempty"`

	Method       Method   `json:"method"` // that answered
	Notices      []string `json:"notices,omitempty"`
	IndexBytes   int64    `json:"index_bytes"`
	IndexSeconds float64  `json:"index_seconds"`
	QuerySeconds float64  `json:"query_seconds"`
	Supersteps   int      `json:"supersteps"`
	// Work is the vertices and edges that searches with no index looked at.
	Work int64 `json:"work"`

	// Of the workers of a cluster.
	Threads   int   `json:"threads,omitempty"`
	BytesSent int64 `json:"bytes_sent,omitempty"`
}

// Unknown is the first id that is no vertex: Pairs[Pair][End].
type Unknown struct {
	Pair int `json:"pair"`
	End  int `json:"end"`
}

// NoVertex words the error for an unknown id.
func NoVertex(id ident.ID, graph string) string {
	return fmt.Sprintf("%.80q is not a vertex of %s (spell the id as the input does)", id.String(), graph)
}

// Both travel as a line of JSON, and then an entry for each pair.

var errMalformed = errors.New("the pairs or their answers are malformed")

func appendHead[T Question | Answers](head *T) []byte {
	text, _ := json.Marshal(head) // its fields all marshal
	return append(text, '\n')
}

func cutHead[T Question | Answers](b []byte) (head *T, rest []byte, _ error) {
	text, rest, _ := bytes.Cut(b, []byte{'\n'})
	if head = new(T); json.Unmarshal(text, head) != nil {
		return nil, nil, errMalformed
	}
	return head, rest, nil
}

// Encode returns the question as it travels.
func (q *Question) Encode() []byte {
	b := appendHead(q)
	for _, pair := range q.Pairs {
		b = partition.AppendID(partition.AppendID(b, pair[0]), pair[1])
	}
	return b
}

// DecodeQuestion is the inverse of Encode. Text ids point into b.
func DecodeQuestion(b []byte) (*Question, error) {
	q, b, err := cutHead[Question](b)
	for err == nil && len(b) > 0 {
		var pair Pair
		b, err = cutIDs(pair[:], b)
		q.Pairs = append(q.Pairs, pair)
	}
	return q, err
}

// IsQuestion reports whether DecodeQuestion would take b, without keeping the pairs.
func IsQuestion(b []byte) bool {
	_, b, err := cutHead[Question](b)
	for pair := (Pair{}); err == nil && len(b) > 0; {
		b, err = cutIDs(pair[:], b)
	}
	return err == nil
}

func cutIDs(ids []ident.ID, b []byte) (rest []byte, _ error) {
	for i := range ids {
		var ok bool
		if ids[i], b, ok = partition.CutID(b); !ok {
			return nil, errMalformed
		}
	}
	return b, nil
}

// Encode returns the answers as they travel. An entry is 0 for no, or one more than
// the number of ids that follow it.
func (a *Answers) Encode() []byte {
	b := appendHead(a)
	for i, reachable := range a.Reachable {
		switch {
		case !reachable:
			b = append(b, 0)
		case a.Paths == nil:
			b = append(b, 1)
		default:
			b = binary.AppendUvarint(b, uint64(len(a.Paths[i]))+1)
			for _, id := range a.Paths[i] {
				b = partition.AppendID(b, id)
			}
		}
	}
	return b
}

// DecodeAnswers is the inverse of Encode, for the answers to q. Text ids point into b.
func DecodeAnswers(q *Question, b []byte) (*Answers, error) {
	a, b, err := cutHead[Answers](b)
	if err != nil || a.Unknown != nil || a.Refusal != "" {
		return a, err
	}
	a.makeRoom(q)
	for i := 0; i < len(q.Pairs) && err == nil; i++ {
		entry, size := binary.Uvarint(b)
		if size <= 0 || entry > uint64(len(b)) {
			return nil, errMalformed
		}
		if b, a.Reachable[i] = b[size:], entry > 0; entry > 1 && q.Paths {
			a.Paths[i] = make([]ident.ID, entry-1)
			b, err = cutIDs(a.Paths[i], b)
		}
	}
	return a, err
}

func (a *Answers) makeRoom(q *Question) {
	if a.Reachable = make([]bool, len(q.Pairs)); q.Paths {
		a.Paths = make([][]ident.ID, len(q.Pairs))
	}
}
