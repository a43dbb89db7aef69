//go:build peers

package main

/*
#cgo pkg-config: opencv4
#cgo CXXFLAGS: -std=c++17
#include <stdlib.h>
#include "peers.h"
*/
import "C"

import (
	"errors"
	"unsafe"

	"github.com/mosaic/mosaic/internal/geom"
)

// withNames passes paths to a peer.
func withNames(paths []string, call func(names []*C.char) C.int) error {
	names := make([]*C.char, len(paths))
	for i, path := range paths {
		names[i] = C.CString(path)
		defer C.free(unsafe.Pointer(names[i]))
	}
	if call(names) == 0 {
		return errors.New("no answer")
	}
	return nil
}

// The detectors of peerPair.
const (
	sift = 0
	orb  = 1
)

func peerPair(paths []string, detector int) (float64, error) {
	var degrees C.double
	err := withNames(paths, func(names []*C.char) C.int { return C.peer_pair(names[0], names[1], C.int(detector), &degrees) })
	return float64(degrees), err
}

// peerChain returns the total turn at each frame.
func peerChain(paths []string) ([]float64, error) {
	totals := make([]float64, len(paths))
	err := withNames(paths, func(names []*C.char) C.int {
		return C.peer_chain(&names[0], C.int(len(paths)), (*C.double)(&totals[0]))
	})
	for i := 1; i < len(totals); i++ {
		totals[i] += totals[i-1]
	}
	return totals, err
}

// peerStitch returns the transform into the mosaic of each image that was placed.
func peerStitch(paths []string, out string) (map[int]geom.Transform, error) {
	placed, matrices := make([]C.int, len(paths)), make([]geom.Transform, len(paths))
	err := withNames(append([]string{out}, paths...), func(names []*C.char) C.int {
		return C.peer_stitch(&names[1], C.int(len(paths)), names[0], &placed[0], (*C.double)(&matrices[0][0][0]))
	})
	places := map[int]geom.Transform{}
	for i, m := range matrices {
		if placed[i] != 0 {
			places[i] = m.Inverse()
		}
	}
	return places, err
}
