// Command mosaic measures rotations with bounds that hold, judges correspondences, and builds mosaics.
// Run "mosaic help" for its commands.
package main

import "github.com/mosaic/mosaic/cli"

func main() { cli.Main() }
