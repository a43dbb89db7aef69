package cli

import (
	"bytes"
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"image"
	"image/draw"
	"image/png"
	"io"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/disintegration/imaging"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// The list and the stitched layouts in testdata/release were written by a release. "make promises" renews the list;
// the layouts stay, since every later release must open them.
var release = flag.String("release", "", "record testdata/release/commands.txt from this `program`")

// releaseJobs between them print every JSON field and end with every exit code.
var releaseJobs = []string{
	"rotation 1.jpg 2.jpg",
	"rotation --matches table.csv --method prune",
	"matches --matches table.csv --tolerance 0.5 --max-wrong 1",
	"matches 1.jpg 2.jpg",
	"track 1.jpg black.png 2.jpg",
	"track clip.y4m",
	"stitch 1.jpg 2.jpg black.png --layout saved.json",
	"render marked.json -o marked.png --scale 0.1",
	"rotate black.png --triple 4,3,5 --forward -o turned.png",
	"plugins",
	"align 1.jpg 2.jpg black.png",
	"check rigid.json",
	"locate map.json --points map.csv",
	"rotation 1.jpg missing.jpg",
	"rotation 1.jpg",
	"rotation 1.jpg black.png",
	"rotate black.png --angle 1 -o 1.jpg",
}

// releaseRunner returns a function that runs mosaic in a folder with the frames and the release's files.
func releaseRunner(t *testing.T) (folder string, mosaic func(args string) (stdout []byte, code int)) {
	folder = t.TempDir()
	require.NoError(t, errors.Join(os.CopyFS(folder, os.DirFS("../testdata/frames")), os.CopyFS(folder, os.DirFS("testdata/release"))))
	writePNG(t, filepath.Join(folder, "black.png"), image.NewGray(image.Rect(0, 0, 640, 480)))
	return folder, func(args string) ([]byte, int) {
		program := "mosaic"
		if *release != "" {
			program = *release
		}
		command := exec.CommandContext(t.Context(), program, strings.Fields(args)...)
		command.Dir = folder
		out, err := command.Output()
		require.NotNil(t, command.ProcessState, err)
		return out, command.ProcessState.ExitCode()
	}
}

func writePNG(t *testing.T, path string, img image.Image) {
	var file bytes.Buffer
	require.NoError(t, (&png.Encoder{CompressionLevel: png.NoCompression}).Encode(&file, img))
	require.NoError(t, os.WriteFile(path, file.Bytes(), 0o600))
}

// writeClip writes an uncompressed video of two equal frames.
func writeClip(t *testing.T, path string) {
	img, err := imaging.Open("../testdata/frames/1.jpg")
	require.NoError(t, err)
	grey := image.NewGray(image.Rect(0, 0, 320, 240))
	draw.Draw(grey, grey.Rect, img, image.Point{}, draw.Src)
	require.NoError(t, os.WriteFile(path, fmt.Appendf(nil, "YUV4MPEG2 W320 H240 F25:1 Cmono\nFRAME\n%sFRAME\n%[1]s", grey.Pix), 0o600))
}

func TestTheReleasesOptionsFieldsAndExitCodesRemain(t *testing.T) {
	folder, mosaic := releaseRunner(t)
	writeClip(t, filepath.Join(folder, "clip.y4m"))
	facts := map[string]bool{}
	for _, c := range commands() {
		command := c.Name
		help, code := mosaic(command + " --help")
		facts[fmt.Sprintf("%s --help: exit %d", command, code)] = true
		_, options, _ := bytes.Cut(help, []byte("OPTIONS:"))
		for _, found := range regexp.MustCompile(`(?m)(?:^   |, )(--?[a-z-]+)( \S)?`).FindAllSubmatch(options, -1) {
			facts[fmt.Sprintf("%s: %s%s", command, found[1], strings.Repeat(" VALUE", len(found[2])/2))] = true
		}
	}
	for _, job := range releaseJobs {
		out, code := mosaic(job + " --json")
		facts[fmt.Sprintf("%s: exit %d", job, code)] = true
		for decoder := json.NewDecoder(bytes.NewReader(out)); ; {
			var document any
			err := decoder.Decode(&document)
			if errors.Is(err, io.EOF) {
				break
			}
			require.NoError(t, err, job)
			noteFields(facts, job+": ", document)
		}
	}
	const list = "testdata/release/commands.txt"
	if *release != "" {
		require.NoError(t, os.WriteFile(list, []byte(strings.Join(slices.Sorted(maps.Keys(facts)), "\n")+"\n"), 0o600))
	}
	promised, err := os.ReadFile(list)
	require.NoError(t, err)
	for fact := range strings.Lines(string(promised)) {
		assert.True(t, facts[strings.TrimSpace(fact)], "no longer holds: %s", fact)
	}
}

// noteFields notes the path and the type of every value in a JSON document. The words of a field that programs
// switch on are noted too. Whether there is a warning is no promise.
func noteFields(facts map[string]bool, path string, value any) {
	switch v := value.(type) {
	case map[string]any:
		for name, field := range v {
			noteFields(facts, path+"."+name, field)
		}
	case []any:
		facts[path+" is a list"] = true
		for _, item := range v {
			if !strings.HasSuffix(path, ".warnings") {
				noteFields(facts, path+"[]", item)
			}
		}
	default:
		facts[fmt.Sprintf("%s is a %T", path, v)] = true
		if slices.Contains([]string{".version", ".status", ".method", ".stage", ".name"}, filepath.Ext(path)) {
			facts[fmt.Sprintf("%s can be %v", path, v)] = true
		}
	}
}
