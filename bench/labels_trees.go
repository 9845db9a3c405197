package main

import (
	"context"
	"fmt"
	"log"
	"math"
	"math/bits"
	"math/rand/v2"
	"slices"
	"strings"

	"github.com/freshet-graph/freshet/internal/ident"
	"github.com/freshet-graph/freshet/internal/labels"
)

// paperSignatures is section 2.2 of Lopes, Oliveira, Pinto and Barbosa as it is written: each
// set in full, and each of its elements hashed. Vertex 0 is the root, and parents come first.
func paperSignatures(parents []int, hashes int, seed uint64) [][]uint64 {
	children, sets, fresh := make([]int, len(parents)), make([][]uint64, len(parents)), uint64(0)
	for _, parent := range parents[1:] {
		children[parent]++
	}
	size := 2 << bits.Len(uint(slices.Max(children)))
	signatures, random := make([][]uint64, len(parents)), rand.New(rand.NewPCG(seed, 4))
	for v, parent := range parents {
		if above := sets[parent]; len(above) == size {
			children[parent]--
			for pair := range size / 2 {
				sets[v] = append(sets[v], above[2*pair+bits.OnesCount(uint(pair&children[parent]))%2])
			}
		} else {
			for sets[v] = slices.Clone(above); len(sets[v]) < size; fresh++ {
				sets[v] = append(sets[v], ident.Mix(seed<<32+fresh))
			}
			for pair := range size / 2 { // the paper leaves the order of a set open
				if random.IntN(2) == 0 {
					slices.Reverse(sets[v][2*pair:][:2])
				}
			}
		}
		signatures[v] = slices.Repeat([]uint64{math.MaxUint64}, hashes)
		for _, element := range sets[v] {
			for h := range hashes {
				signatures[v][h] = min(signatures[v][h], ident.Mix(element+uint64(h)))
			}
		}
	}
	return signatures
}

// mistakes counts wrong answers among the edges, and among the other pairs.
type mistakes struct{ wrong, of [2]float64 }

func (m *mistakes) add(edge, answer bool) {
	kind := 1
	if edge {
		kind = 0
	}
	if m.of[kind]++; answer != edge {
		m.wrong[kind]++
	}
}

func (m *mistakes) percent(kind int) float64 { return 100 * m.wrong[kind] / m.of[kind] }

type treeCase struct {
	vertices, hashes, width int
	threshold               float64
}

// treeErrors tests all the pairs of random trees, in which each vertex joins an earlier one.
func (s *settings) treeErrors(ctx context.Context, c treeCase) (ours, papers mistakes, predicted float64, _ error) {
	for trial := range uint64(20_000 / c.vertices) {
		random, parents := rand.New(rand.NewPCG(trial, 3)), make([]int, c.vertices)
		var edges [][2]uint32
		for v := 1; v < c.vertices; v++ {
			parents[v] = random.IntN(v)
			edges = append(edges, [2]uint32{uint32(parents[v]), uint32(v)})
		}
		set, err := s.labelEdges(ctx, edges, labels.Options{Kind: labels.Tree, Bits: c.hashes * c.width, Width: c.width, Seed: trial})
		if err != nil {
			return ours, papers, 0, err
		}
		set.Threshold = c.threshold
		predicted, _ = set.TreeErrors()
		signatures := paperSignatures(parents, c.hashes, trial)
		for v, signature := range signatures {
			for u, other := range signatures[:v] {
				agreeing := 0
				for h := range signature {
					if signature[h] == other[h] {
						agreeing++
					}
				}
				ours.add(parents[v] == u, set.Adjacent(uint32(u), uint32(v)))
				papers.add(parents[v] == u, float64(agreeing) > c.threshold*float64(c.hashes))
			}
		}
	}
	return ours, papers, 100 * predicted, nil
}

// treeCurves is Figure 4 of the paper: errors by threshold, by vertices and by hashes. Hashes
// of 16 bits stand for its whole ones. The last row is what "freshet labels build" makes.
func (s *settings) treeCurves(ctx context.Context, t targets) (string, error) {
	const middle = labels.DefaultThreshold
	var cases []treeCase
	for _, threshold := range []float64{0.2, 0.3, 0.35, 0.375, 0.45, 0.5, 0.55} {
		cases = append(cases, treeCase{200, 128, 16, threshold})
	}
	for _, vertices := range []int{25, 50, 100, 400} {
		cases = append(cases, treeCase{vertices, 128, 16, middle})
	}
	for _, hashes := range []int{16, 32, 64, 128, 256} {
		cases = append(cases, treeCase{200, hashes, 16, middle})
	}
	cases = append(cases, treeCase{200, labels.TreeBits / 2, 2, middle})
	var b strings.Builder
	b.WriteString("| vertices | hashes × bits | threshold | edges missed, % | the paper's construction | its analysis | false positives, % | the paper's construction |\n|" + strings.Repeat(" --- |", 8) + "\n")
	log.Printf("%s: trees", labelsName)
	gap := 0.0
	for _, c := range cases {
		ours, papers, predicted, err := s.treeErrors(ctx, c)
		if err != nil {
			return "", err
		}
		beside := []string{"", ""}
		if c.width == 16 {
			for kind := range beside {
				gap, beside[kind] = max(gap, math.Abs(ours.percent(kind)-papers.percent(kind))), fmt.Sprintf("%.3f", papers.percent(kind))
			}
		}
		fmt.Fprintf(&b, "| %d | %d × %d | %.3f | %.3f | %s | %.3f | %.3f | %s |\n", c.vertices, c.hashes, c.width, c.threshold, ours.percent(0), beside[0], predicted, ours.percent(1), beside[1])
	}
	t.row("tree labels: the largest gap from the error curves of the paper's construction, in points of %", "≤", 2, gap)
	return b.String(), nil
}
