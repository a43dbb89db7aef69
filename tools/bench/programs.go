package main

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os/exec"
	"strconv"
	"strings"
	"syscall"
	"time"
)

// process is a finished run of the mosaic command.
type process struct {
	out  []byte
	code int
	// time is that of the whole process.
	time   time.Duration
	peakMB int64
}

// mosaic runs the command. A refusal is no error.
func mosaic(args ...string) (process, error) {
	command, began := exec.Command("bin/mosaic", args...), time.Now()
	out, err := command.Output()
	if exit, ok := errors.AsType[*exec.ExitError](err); ok && exit.ExitCode() != refused {
		return process{}, fmt.Errorf("%w: %s", err, strings.Join(strings.Fields(string(exit.Stderr)), " "))
	} else if err != nil && !ok {
		return process{}, err
	}
	state := command.ProcessState
	return process{out, state.ExitCode(), time.Since(began), state.SysUsage().(*syscall.Rusage).Maxrss >> 10}, nil
}

const refused = 3

// documents runs the command with --json, and decodes every line. A refusal is an error.
func documents[Document any](args ...string) (all []Document, p process, err error) {
	if p, err = mosaic(append(args, "--json")...); err == nil && p.code == refused {
		err = errors.New("refused")
	}
	for decoder := json.NewDecoder(bytes.NewReader(p.out)); err == nil; {
		var d Document
		if err = decoder.Decode(&d); err == nil {
			all = append(all, d)
		}
	}
	if errors.Is(err, io.EOF) {
		err = nil
	}
	return all, p, err
}

// peer runs one of the recipes in peers/peers.cpp.
func peer(job string, args ...string) (numbers []float64, took time.Duration, err error) {
	out, err := exec.Command("bin/peers", append([]string{job}, args...)...).Output()
	if err != nil {
		return nil, 0, fmt.Errorf("failed: %w", err)
	}
	for word := range strings.FieldsSeq(string(out)) {
		number, err := strconv.ParseFloat(word, 64)
		if err != nil {
			return nil, 0, err
		}
		numbers = append(numbers, number)
	}
	last := len(numbers) - 1
	return numbers[:last], time.Duration(numbers[last] * float64(time.Second)), nil
}
