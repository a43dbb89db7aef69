package kernel

// #include "kernel.h"
import "C"

import (
	"math"
	"slices"
	"unsafe"
)

// MaxDescriptor is the longest descriptor, in bytes, whose distances cannot overflow.
const MaxDescriptor = 4096

// Descriptors are vectors of Size bytes, one after another.
type Descriptors struct {
	Data   []byte
	Size   int
	Binary bool // compared bit by bit, and not as numbers
}

// DescriptorsOf returns count descriptors, or none if a plug-in has laid them out in a way of its own.
func DescriptorsOf(data []byte, count int, binary bool) Descriptors {
	size := len(data) / max(count, 1)
	if size == 0 || size > MaxDescriptor || size*count != len(data) {
		return Descriptors{}
	}
	return Descriptors{data, size, binary}
}

// Len returns the number of descriptors.
func (d Descriptors) Len() int { return len(d.Data) / max(d.Size, 1) }

func (d Descriptors) binary() C.int {
	if d.Binary {
		return 1
	}
	return 0
}

// Neighbour is a descriptor's index, or −1 for none, and its squared distance.
type Neighbour struct {
	Index    int32
	Distance uint32
}

// Nobody returns n empty places for neighbours.
func Nobody(n int) []Neighbour { return slices.Repeat([]Neighbour{{-1, math.MaxUint32}}, n) }

// Nearest returns, at 2i and 2i+1, the two nearest descriptors in the other set of each descriptor i.
func Nearest(a, b Descriptors) (ofA, ofB []Neighbour) {
	ofA, ofB = Nobody(2*a.Len()), Nobody(2*b.Len())
	C.kernel_nearest(bytes(a.Data), C.int(a.Len()), bytes(b.Data), C.int(b.Len()), C.int(a.Size), a.binary(), neighbours(ofA), neighbours(ofB))
	return ofA, ofB
}

// Lean writes to out how much farther each member is from descriptor p than from descriptor q.
func (d Descriptors) Lean(members []int32, p, q int32, out []int32) {
	C.kernel_lean(bytes(d.Data), C.int(d.Size), d.binary(), ints(members), C.int(len(members)), C.int(p), C.int(q), ints(out[:len(members)]))
}

// Meet compares all members whose owners differ. best holds the same number of neighbours for every descriptor,
// nearest first, and Meet updates those of the members.
func (d Descriptors) Meet(members, owner []int32, best []Neighbour) {
	C.kernel_meet(bytes(d.Data), C.int(d.Size), d.binary(), ints(members), C.int(len(members)), ints(owner), C.int(len(best)/d.Len()), neighbours(best))
}

func ints(s []int32) *C.int32_t { return (*C.int32_t)(unsafe.SliceData(s)) }

func neighbours(s []Neighbour) *C.kernel_neighbour {
	return (*C.kernel_neighbour)(unsafe.Pointer(unsafe.SliceData(s)))
}
