package footage

import (
	"image"
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mosaic/mosaic/internal/frame"
)

func run(t *testing.T, folder, program string, args ...string) {
	t.Helper()
	if _, err := exec.LookPath(program); err != nil {
		t.Skip(program, "is not installed")
	}
	command := exec.CommandContext(t.Context(), program, args...)
	command.Dir = folder
	out, err := command.CombinedOutput()
	require.NoError(t, err, string(out))
}

func frames(t *testing.T, path string) []*image.Gray {
	t.Helper()
	film, err := Open([]string{path})
	require.NoError(t, err)
	var out []*image.Gray
	for shot, err := range film.Shots {
		require.NoError(t, err)
		picture, err := shot.Load()
		require.NoError(t, err)
		out = append(out, frame.Grey(picture.Image))
	}
	return out
}

func TestARotationTagIsHonouredAsFFmpegDoes(t *testing.T) {
	folder := t.TempDir()
	run(t, folder, "ffmpeg", "-f", "lavfi", "-i", "testsrc=s=160x96:d=0.2", "-pix_fmt", "yuv420p", "plain.mp4")
	for _, tag := range []string{"90", "180", "270"} {
		run(t, folder, "ffmpeg", "-i", "plain.mp4", "-c", "copy", "-metadata:s:v", "rotate="+tag, tag+".mp4")
		run(t, folder, "ffmpeg", "-i", tag+".mp4", "-frames:v", "1", tag+".png")
		got, want := frames(t, filepath.Join(folder, tag+".mp4"))[0], frames(t, filepath.Join(folder, tag+".png"))[0]
		require.Equal(t, want.Rect, got.Rect, tag)
		require.Equal(t, tag != "180", got.Rect.Dx() == 96, "the tag was written")
		differing := 0
		for i, v := range got.Pix {
			if d := int(v) - int(want.Pix[i]); d*d > 400 {
				differing++
			}
		}
		assert.Less(t, differing, len(got.Pix)/50, tag)
	}
}

func TestAVideoWithAVaryingRateIsNotTakenForCutShort(t *testing.T) {
	folder := t.TempDir()
	run(t, folder, "ffmpeg", "-f", "lavfi", "-i", "testsrc=s=160x96:d=4", "-vf", `select=lt(n\,10)+not(mod(n\,10))`, "-fps_mode", "vfr", "sparse.mkv")
	assert.Len(t, frames(t, filepath.Join(folder, "sparse.mkv")), 19)
}

func TestAMultiPageTIFFIsASequence(t *testing.T) {
	folder := t.TempDir()
	run(t, folder, "convert", "-size", "30x30", "xc:black", "xc:white", "xc:black", "-depth", "8", "pages.tif")
	pages := frames(t, filepath.Join(folder, "pages.tif"))
	require.Len(t, pages, 3)
	assert.Equal(t, []uint8{0, 255, 0}, []uint8{pages[0].Pix[0], pages[1].Pix[0], pages[2].Pix[0]})
}

func TestAForeignFileIsNamed(t *testing.T) {
	path := filepath.Join(t.TempDir(), "notes.mp4")
	require.NoError(t, os.WriteFile(path, []byte("not a video"), 0o600))
	_, err := Open([]string{path})
	assert.ErrorContains(t, err, "notes.mp4: it is neither an image nor a video")
}
