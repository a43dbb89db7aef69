// Command api prints a description of the public packages of the module in a folder. Its tests compare the working
// tree with the description of the last release, and call everything that is exported with senseless arguments.
//
//	go run ./tools/api FOLDER > tools/api/testdata/release.txt
package main

import (
	"fmt"
	"log"
	"os"
)

func main() {
	if len(os.Args) != 2 {
		log.Fatal("usage: api FOLDER")
	}
	m, err := load(os.Args[1])
	if err != nil {
		log.Fatal(err)
	}
	fmt.Print(describe(m))
}
