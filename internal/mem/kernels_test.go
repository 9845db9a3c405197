package mem

import (
	"math/rand/v2"
	"slices"
	"testing"
)

func checkGather[T int16 | int32 | int64 | uint64](t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	values := make([]T, 100)
	for i := range values {
		values[i] = T(random.Uint64())
	}
	for n := range 200 {
		slots := make([]uint32, n+random.IntN(2*lookAhead))
		for i := range slots {
			slots[i] = random.Uint32N(100)
		}
		slots = slots[:n]
		want, got, total := make([]T, n), make([]T, n), values[0]
		gatherPlain(want, values, slots)
		if Gatherer[T](true)(got, values, slots); !slices.Equal(got, want) {
			t.Fatalf("gathered %v, want %v", got, want)
		}
		for i := range want {
			total += want[i]
			want[i] = total
		}
		if RunningTotals(got, values, slots, values[0]); !slices.Equal(got, want) {
			t.Fatalf("the totals are %v, want %v", got, want)
		}
	}
}

func TestTheKernelsEqualAPlainLoop(t *testing.T) {
	checkGather[int16](t)
	checkGather[int32](t)
	checkGather[int64](t)
	checkGather[uint64](t)
}

func TestScatterEqualsAPlainLoop(t *testing.T) {
	random, records := rand.New(rand.NewPCG(1, 1)), make([]uint64, 100)
	for i := range records {
		records[i] = random.Uint64() >> 14
	}
	var values [2][400]uint32
	var keys [2][400]uint16
	cursors := [2][4]int{{0, 100, 200, 300}, {0, 100, 200, 300}}
	Scatter(values[0][:], keys[0][:], cursors[0][:], records)
	scatterPlain(values[1][:], keys[1][:], cursors[1][:], records)
	if values[0] != values[1] || keys[0] != keys[1] || cursors[0] != cursors[1] {
		t.Fatalf("got %v, %v and %v", values, keys, cursors)
	}
}
