package stepping

import (
	"iter"
	"math"
	"math/bits"
)

// buckets are one thread's entries, by distance. Those near the current bucket have a
// list each. The rest are in a radix heap, so that weights of any spread cost little:
// by the highest bit in which their bucket differs from the current one.
type buckets struct {
	perLength float64
	current   uint64
	near      [nearBuckets][]entry
	nearby    int // entries
	far       [64][]entry
	farLeast  [64]uint64
	farUsed   uint64 // a bit for each list
}

const (
	nearBuckets = 256
	lastBucket  = 1 << 62
	tooFar      = lastBucket + 1 // the bucket of an infinite distance
	noBucket    = math.MaxUint64
)

func (b *buckets) of(l length) uint64 {
	if x := math.Float64frombits(l) * b.perLength; x < lastBucket {
		return uint64(int64(x))
	}
	if l == infinite {
		return tooFar
	}
	return lastBucket
}

func (b *buckets) level(bucket uint64) int { return bits.Len64((bucket ^ b.current) / nearBuckets) }

// add takes no entry before the current bucket.
func (b *buckets) add(e entry) {
	bucket := b.of(e.Length)
	level := b.level(bucket)
	if level == 0 {
		b.near[bucket%nearBuckets] = append(b.near[bucket%nearBuckets], e)
		b.nearby++
		return
	}
	if len(b.far[level]) == 0 || bucket < b.farLeast[level] {
		b.farLeast[level] = bucket
	}
	b.far[level], b.farUsed = append(b.far[level], e), b.farUsed|1<<level
}

func (b *buckets) least() uint64 {
	for bucket := b.current; b.nearby > 0; bucket++ {
		if len(b.near[bucket%nearBuckets]) > 0 {
			return bucket
		}
	}
	if b.farUsed == 0 {
		return noBucket
	}
	return b.farLeast[bits.TrailingZeros64(b.farUsed)]
}

// take makes a bucket the current one, and moves its entries to due. None may be before it.
func (b *buckets) take(bucket uint64, due []entry) []entry {
	level := b.level(bucket)
	b.current = bucket
	for _, e := range b.far[level] { // each goes to a lower level
		b.add(e)
	}
	b.far[level], b.farUsed = b.far[level][:0], b.farUsed&^(1<<level)
	list := &b.near[bucket%nearBuckets]
	due, b.nearby, *list = append(due, *list...), b.nearby-len(*list), (*list)[:0]
	return due
}

func (b *buckets) all() iter.Seq[entry] {
	return func(yield func(entry) bool) {
		for _, lists := range [][][]entry{b.near[:], b.far[:]} {
			for _, list := range lists {
				for _, e := range list {
					if !yield(e) {
						return
					}
				}
			}
		}
	}
}
