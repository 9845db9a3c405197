package graphio

import (
	"bytes"
	"fmt"
	"os"
	"slices"
	"sync/atomic"
	"testing"

	"github.com/freshet-graph/freshet/internal/graphfile"
)

func adoptedBy(t *testing.T, file []byte) (adopted *graphfile.Graph) {
	r := Reader{Inputs: []Input{{Size: int64(len(file))}}, Open: openBytes(file, false), Options: Options{Weighted: true}, Workers: 1, Threads: 2, Progress: new(atomic.Int64)}
	r.Adopt = func(g *graphfile.Graph) { adopted = g }
	must(r.Read(t.Context(), func(int, *Batch) error { return nil }))
	return adopted
}

func TestASnapshotOfVersion1OpensWhole(t *testing.T) {
	file := must(os.ReadFile("testdata/version1.freshet"))
	expect(t, string(file), Options{Weighted: true}, "-7>1=0 1>1=4 1>é b=0.5 alone é b>-7=2.25")
	var again bytes.Buffer
	if must(0, adoptedBy(t, file).Write(&again)); !bytes.Equal(again.Bytes(), file) {
		t.Error("its arrays are not written as they were read")
	}
}

func TestEveryDamagedByteOfASnapshotIsNoticed(t *testing.T) {
	file := must(os.ReadFile("testdata/version1.freshet"))
	for at := range file {
		damaged := bytes.Clone(file)
		if damaged[at] ^= 1 << (at % 8); adoptedBy(t, damaged) != nil || adoptedBy(t, file[:at]) != nil {
			t.Errorf("byte %d of %d", at, len(file))
		}
	}
	expect(t, string(file[:100]), Options{}, "edges: the snapshot data is truncated")
}

// Lists end at the seams of chunks and cross them, and empty ones lie at the seams.
func TestTheRowsOfASnapshotAreSharedOutExactly(t *testing.T) {
	const vertices, chunk = graphfile.PerChunk + 10, graphfile.PerChunk
	g := graphfile.Graph{Header: graphfile.Header{Vertices: vertices}, ByID: make([]uint32, vertices)}
	degrees := map[int]int{1: chunk, 3: 5, 4: chunk, 6: chunk - 5}
	for v := range vertices {
		g.Keys, g.Out.Offsets = append(g.Keys, int64(v)), append(g.Out.Offsets, int64(len(g.Out.Slots)))
		for u := range degrees[v] {
			g.Out.Slots = append(g.Out.Slots, uint32(u))
		}
	}
	g.Edges = int64(len(g.Out.Slots))
	g.Out.Offsets = append(g.Out.Offsets, g.Edges)
	g.In = g.Out
	var file bytes.Buffer
	must(0, g.Write(&file))
	for _, workers := range []int{1, 2, 5} {
		got, alone := map[int]int{}, 0
		readWith(t, Input{}, file.Bytes(), Options{}, workers, func(b *Batch) {
			for edge := range slices.Chunk(b.Ints, 2) {
				got[int(edge[0])]++
			}
			for word, rest := CutWord(b.Words); word != nil; word, rest = CutWord(rest) {
				alone++
			}
		})
		if fmt.Sprint(got) != fmt.Sprint(degrees) || alone != vertices-len(degrees) {
			t.Errorf("%d workers: got %v, and %d with no edge", workers, got, alone)
		}
	}
}
