package graphio

import "encoding/binary"

// Batch holds the ids of some rows: two for each edge, or one for each listed
// vertex. It is valid only during the call that hands it over.
type Batch struct {
	Vertices bool
	Rows     int64   // of edges, as a reader counts them
	Ints     []int64 // the rows whose ids are all integers
	Words    []byte  // the other rows, each id put there by AppendWord
	Digests  []byte  // of a stored graph
	Times    []Time  // if asked for; then all edges are in Words

	// With Options.Weighted, a weight for each edge of Ints, and for each of Words.
	IntWeights, WordWeights []float64

	places []Place // of pairs, which are all in Words
}

func (b *Batch) reset() {
	*b = Batch{
		Vertices: b.Vertices, Ints: b.Ints[:0], Words: b.Words[:0], Times: b.Times[:0],
		IntWeights: b.IntWeights[:0], WordWeights: b.WordWeights[:0], places: b.places[:0],
	}
}

// AppendWord appends the spelling of one id.
func AppendWord(words, id []byte) []byte {
	return append(binary.AppendUvarint(words, uint64(len(id))), id...)
}

// CutWord splits off the first id. It returns nil if words is malformed.
func CutWord(words []byte) (id, rest []byte) {
	size, n := binary.Uvarint(words)
	if n <= 0 || size == 0 || size > uint64(len(words)-n) {
		return nil, nil
	}
	return words[n : n+int(size)], words[n+int(size):]
}

// addReverses adds each edge the other way too, but for loops. It returns how many.
func (b *Batch) addReverses() (added int64) {
	for i := range len(b.Ints) / 2 {
		if from, to := b.Ints[2*i], b.Ints[2*i+1]; from != to {
			if b.Ints, added = append(b.Ints, to, from), added+1; len(b.IntWeights) > 0 {
				b.IntWeights = append(b.IntWeights, b.IntWeights[i])
			}
		}
	}
	for i, words := 0, b.Words; len(words) > 0; i++ {
		from, rest := CutWord(words)
		to, rest := CutWord(rest)
		if words = rest; string(from) == string(to) {
			continue
		}
		if b.Words, added = AppendWord(AppendWord(b.Words, to), from), added+1; len(b.WordWeights) > 0 {
			b.WordWeights = append(b.WordWeights, b.WordWeights[i])
		}
		if len(b.Times) > 0 {
			b.Times = append(b.Times, b.Times[i])
		}
	}
	return added
}
