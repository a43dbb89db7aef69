// Command misuse calls everything in the list of exports, and every method of what comes back. Each call has sound
// arguments but for one, which is nil, zero or negative, or holds something that is. It prints a line for each.
package main

import (
	"fmt"
	"reflect"
	"runtime"
	"slices"
	"strings"
)

type export struct {
	name  string
	value any
}

// receivers holds the values whose methods are still to be called: of each type, the zero one and another.
var (
	receivers []reflect.Value
	known     = map[string]bool{}
)

func main() {
	for _, e := range exports {
		if v := reflect.ValueOf(e.value); v.Kind() != reflect.Func {
			meet(v)
		} else if e.name != "cli.Main" {
			misuse(e.name, v)
		}
	}
	for i := 0; i < len(receivers); i++ {
		for method, v := range receivers[i].Methods() {
			misuse(describe(receivers[i])+"."+method.Name, v)
		}
	}
}

func describe(receiver reflect.Value) string {
	if receiver.Elem().IsZero() {
		return fmt.Sprintf("(zero %s)", receiver.Type().Elem())
	}
	return fmt.Sprintf("(%s)", receiver.Type().Elem())
}

// meet notes a value of one of the module's types, and runs an iterator to its end.
func meet(v reflect.Value) {
	if v.Kind() == reflect.Interface {
		v = v.Elem()
	}
	switch {
	case !v.IsValid() || (v.Kind() == reflect.Pointer || v.Kind() == reflect.Func) && v.IsNil():
	case v.Kind() == reflect.Func && v.Type().CanSeq2():
		for range v.Seq2() {
		}
	case v.Kind() != reflect.Pointer:
		meet(pointerTo(v))
	case v.Elem().Kind() != reflect.Interface && strings.Contains(v.Type().Elem().PkgPath(), "/mosaic/") && !known[describe(v)]:
		known[describe(v)], receivers = true, append(receivers, v)
	}
}

func misuse(name string, f reflect.Value) {
	var good, zero []reflect.Value
	for t := range f.Type().Ins() {
		good, zero = append(good, sound(t)), append(zero, reflect.Zero(t))
	}
	call(name+", sound", f, good)
	for i, v := range good {
		for what, bad := range spoilt(v, 3) {
			call(fmt.Sprintf("%s, argument %d%s", name, i+1, what), f, slices.Replace(slices.Clone(good), i, i+1, bad))
		}
	}
	call(name+", all zero", f, zero)
}

func call(name string, f reflect.Value, args []reflect.Value) {
	fmt.Print("\n", name) // first, since a panic on another goroutine ends the program
	defer func() {
		if cause := recover(); cause != nil {
			fmt.Print(" panicked: ", cause, " at ", culprit())
		}
	}()
	do := f.Call
	if f.Type().IsVariadic() {
		do = f.CallSlice
	}
	for _, result := range do(args) {
		meet(result)
	}
}

// culprit returns the module's innermost line on the stack.
func culprit() string {
	for depth := 3; ; depth++ {
		pc, file, line, ok := runtime.Caller(depth)
		if !ok || strings.Contains(runtime.FuncForPC(pc).Name(), "/mosaic/") {
			return fmt.Sprint(file, ":", line)
		}
	}
}
