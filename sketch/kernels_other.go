//go:build !amd64 || purego

package sketch

func sumLanes(sums *lanes, registers []byte) { sumPortable(sums, registers) }

func addBuckets(sketch []byte, addends []addend, multipliers []uint64, floor uint64) (done int) {
	return addBucketsPortable(sketch, addends, multipliers, floor)
}

func prefetch([]byte) {}
