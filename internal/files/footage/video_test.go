package footage

import (
	"bytes"
	"context"
	"encoding/binary"
	"image"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mosaic/mosaic/internal/picture"
)

// clipScript makes 20 frames, ten a second, in many containers. Frame n has the brightness 40 + 8n, and a white block
// in its top-left corner.
const clipScript = `
f() { ffmpeg -v error -y "$@"; }
h="-c:v libx264 -preset ultrafast -bf 2 -crf 10 -pix_fmt yuv420p"
f -f lavfi -i 'nullsrc=s=96x64:r=10:d=2,format=gray,geq=if(lt(X\,24)*lt(Y\,16)\,255\,40+8*N+4*random(0))' -f lavfi -i sine=d=5 \
  -map 0 $h plain.mp4 -map 0 $h -movflags faststart fast.mp4 -map 0 $h -movflags frag_keyframe+empty_moov -g 5 fragments.mp4 \
  -map 0 $h plain.mkv -map 0 $h plain.ts -map 0 $h plain.flv -map 0 $h plain.h264 -map 0 -c:v mjpeg -q:v 2 plain.avi \
  -map 0 -q:v 2 -c:v mpeg2video plain.mpg -map 0 -q:v 2 plain.wmv -map 0 $h -bf 0 -g 10 -threads 1 keys.h264 -map 0 -pix_fmt yuv420p plain.y4m -map 0 plain.gif -map 0 -f apng animated.png \
  -map 0 -c:v mjpeg -q:v 2 -f mjpeg raw.jpg -map 0 -c:v png -f image2pipe run.png -map 0 -c:v ffv1 -pix_fmt gray16le deep.mkv \
  -map 0 -c:v libvpx -b:v 1M plain.webm -map 0 $h -vf scale=out_range=pc -color_range pc full-range.mp4 \
  -map 0 -map 1 $h long-sound.mkv -map 0 -map 1 $h long-sound.mp4 -map 0 $h -output_ts_offset 10 late.mkv \
  -map 0 $h -frames:v 10 first.ts -map 0 $h -vf trim=start=1,setpts=PTS-STARTPTS,scale=144:96 second.ts \
  -map 0 $h -vf scale=71:64,pad=72:64,setsar=96/71 anamorphic.mp4 -map 1 sound.wav \
  -map 0 -vf format=yuv420p,extractplanes=y -c:v ffv1 -color_range tv limited.mkv \
  -map 0 -vf format=yuv420p10le,extractplanes=y -c:v ffv1 -color_range tv limited10.mkv -map 0 -pix_fmt yuv420p10le -c:v ffv1 colour10.mkv \
  -map 0 $h -vf 'select=lt(n\,3)+not(mod(n\,6))' -fps_mode vfr sparse.mkv
f -ss 0.45 -i plain.mp4 -c copy trimmed.mp4
cat first.ts second.ts > resized.ts`

var clips = sync.OnceValues(func() (map[string][]byte, error) {
	folder, err := os.MkdirTemp("", "clips")
	if err != nil {
		return nil, err
	}
	defer os.RemoveAll(folder)
	command := exec.Command("sh", "-ec", clipScript)
	command.Dir, command.Stderr = folder, os.Stderr
	if err := command.Run(); err != nil {
		return nil, err
	}
	made := map[string][]byte{}
	entries, err := os.ReadDir(folder)
	for i := 0; i < len(entries) && err == nil; i++ {
		made[entries[i].Name()], err = os.ReadFile(filepath.Join(folder, entries[i].Name()))
	}
	return made, err
})

func clip(t *testing.T, name string) []byte {
	t.Helper()
	if _, err := exec.LookPath("ffmpeg"); err != nil {
		t.Skip("ffmpeg is not installed")
	}
	made, err := clips()
	require.NoError(t, err)
	require.Contains(t, made, name)
	return bytes.Clone(made[name])
}

func save(t *testing.T, name string, data []byte) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	require.NoError(t, os.WriteFile(path, data, 0o600))
	return path
}

// played is what a sequence gave. A frame that is lost has the number -1.
type played struct {
	numbers  []int
	seconds  []float64
	pictures []*picture.Picture
	err      error
}

func brightness(img image.Image, x, y int) float64 {
	v, _, _, _ := img.At(x, y).RGBA()
	return float64(v) / 257
}

func play(t *testing.T, path string) (p played) {
	t.Helper()
	film, err := OpenContext(t.Context(), []string{path})
	if err != nil {
		return played{err: err}
	}
	for shot, err := range film.Shots {
		if p.err = err; err != nil {
			break
		}
		number := -1
		if img, err := shot.Load(); err == nil {
			sum := 0.0
			for i := range 64 {
				sum += brightness(img, 28+i%8, 28+i/8)
			}
			number, p.pictures = int(math.Round((sum/64-41.5)/8)), append(p.pictures, img)
		}
		if p.numbers = append(p.numbers, number); shot.Seconds != nil {
			p.seconds = append(p.seconds, *shot.Seconds)
		}
	}
	return p
}

func count[T int | float64](from, n int, step T) (values []T) {
	for i := range n {
		values = append(values, T(from+i)*step)
	}
	return values
}

func TestEveryFrameComesOnceWithItsTime(t *testing.T) {
	for name := range strings.FieldsSeq(`plain.mp4 fast.mp4 fragments.mp4 plain.mkv plain.ts plain.flv plain.h264 plain.avi plain.mpg
		plain.wmv plain.y4m plain.gif animated.png raw.jpg run.png deep.mkv plain.webm full-range.mp4 long-sound.mkv long-sound.mp4
		late.mkv resized.ts anamorphic.mp4 limited.mkv limited10.mkv colour10.mkv`) {
		t.Run(name, func(t *testing.T) {
			p := play(t, save(t, "http:%d "+name, clip(t, name)))
			require.NoError(t, p.err)
			assert.Equal(t, count(0, 20, 1), p.numbers)
			if name == "raw.jpg" || name == "run.png" {
				assert.Empty(t, p.seconds, "it has no times")
			} else if assert.Len(t, p.seconds, 20) {
				assert.InDeltaSlice(t, count(0, 20, 0.1), p.seconds, 0.002)
			}
			last := p.pictures[len(p.pictures)-1]
			assert.InDelta(t, 96, last.Bounds().Dx(), 1)
			assert.Greater(t, brightness(last, 22, 8), 240.0, "within the block")
			assert.Less(t, brightness(last, 25, 8), 215.0, "beside the block")
		})
	}
}

func TestEditsAndUnevenRates(t *testing.T) {
	p := play(t, save(t, "a.mp4", clip(t, "trimmed.mp4")))
	require.NoError(t, p.err)
	assert.Equal(t, count(5, 15, 1), p.numbers)

	p = play(t, save(t, "a.mkv", clip(t, "sparse.mkv")))
	require.NoError(t, p.err)
	assert.Equal(t, []int{0, 1, 2, 6, 12, 18}, p.numbers)
	assert.Equal(t, []float64{0, 0.1, 0.2, 0.6, 1.2, 1.8}, p.seconds)

	p = play(t, save(t, "a.ts", clip(t, "resized.ts")))
	assert.Contains(t, p.pictures[10].Warnings[0], "from 96 × 64 to 144 × 96")
}

func TestEveryDisplayMatrix(t *testing.T) {
	const one = 1 << 16
	for _, m := range [][4]int32{{1, 0, 0, 1}, {-1, 0, 0, 1}, {1, 0, 0, -1}, {-1, 0, 0, -1}, {0, 1, 1, 0}, {0, -1, 1, 0}, {0, 1, -1, 0}, {0, -1, -1, 0}} {
		data := clip(t, "plain.mp4")
		_, err := binary.Encode(data[bytes.LastIndex(data, []byte("tkhd"))+44:], binary.BigEndian, []int32{m[0] * one, m[1] * one, 0, m[2] * one, m[3] * one})
		require.NoError(t, err)
		img := play(t, save(t, "a.mp4", data)).pictures[0]
		// By the QuickTime specification, (x, y) goes to (ax + cy, bx + dy). The block is at (-28, -24) from the middle.
		x, y := int(-28*m[0]-24*m[2])+img.Bounds().Dx()/2, int(-28*m[1]-24*m[3])+img.Bounds().Dy()/2
		assert.Greater(t, brightness(img, x, y), 240.0, m)
	}
}

func TestAFileThatIsCutShortSaysSo(t *testing.T) {
	for name := range strings.FieldsSeq("fast.mp4 fragments.mp4 plain.mkv long-sound.mkv late.mkv plain.webm plain.flv plain.avi plain.y4m plain.gif animated.png") {
		for _, percent := range []int{41, 53, 77} {
			data := clip(t, name)
			p := play(t, save(t, name, data[:len(data)*percent/100]))
			assert.ErrorContains(t, p.err, name+": the video is cut short", "%d%%: %v", percent, p.numbers)
		}
	}
}

func TestADamagedFrameIsLostAndNotPatched(t *testing.T) {
	for _, name := range []string{"raw.jpg", "run.png", "plain.ts", "plain.h264"} { // These do not record their length.
		data := clip(t, name)
		p := play(t, save(t, name, data[:len(data)*53/100]))
		assert.NoError(t, p.err, name)
		assert.Contains(t, p.numbers, -1, name)
	}

	data := clip(t, "keys.h264")
	units := bytes.Split(data, []byte{0, 0, 0, 1})
	hit := bytes.Index(data, units[5]) + len(units[5])/2
	p := play(t, save(t, "a.h264", slices.Delete(data, hit, hit+(len(units[5])+1)/2)))
	require.NoError(t, p.err)
	assert.Equal(t, slices.Concat(count(0, 3, 1), slices.Repeat([]int{-1}, 7), count(10, 10, 1)), p.numbers, "lost until the next key frame")
}

func TestWhatIsNoVideoIsNamed(t *testing.T) {
	folder := t.TempDir()
	require.NoError(t, os.WriteFile(filepath.Join(folder, "part.ts"), clip(t, "plain.ts"), 0o600))
	for name, c := range map[string][2]string{
		"notes.mp4":   {"not a video", "neither an image nor a video"},
		"notes.txt":   {strings.Repeat("Some plain text.\n", 500), "neither an image nor a video"},
		"empty.mkv":   {"", "neither an image nor a video"},
		"headless":    {string(clip(t, "plain.mp4")[:3000]), "cut short"},
		"sound.wav":   {string(clip(t, "sound.wav")), "no moving picture"},
		"list.m3u8":   {"#EXTM3U\n#EXT-X-TARGETDURATION:2\n#EXTINF:2,\npart.ts\n#EXT-X-ENDLIST\n", "playlist"},
		"list.concat": {"ffconcat version 1.0\nfile part.ts\n", "playlist"},
		"huge.y4m":    {"YUV4MPEG2 W20000 H20000 F1:1 Cmono\nFRAME\n", "video"},
	} {
		path := filepath.Join(folder, name)
		require.NoError(t, os.WriteFile(path, []byte(c[0]), 0o600))
		err := play(t, path).err
		assert.ErrorContains(t, err, path+": ")
		assert.ErrorContains(t, err, c[1])
	}
}

func TestAPipeIsReadUntilItEndsOrIsStopped(t *testing.T) {
	data, path := clip(t, "plain.ts"), filepath.Join(t.TempDir(), "pipe")
	require.NoError(t, syscall.Mkfifo(path, 0o600))
	var writer sync.WaitGroup
	for name := range strings.FieldsSeq("plain.ts plain.mkv plain.y4m plain.h264 plain.avi fast.mp4 raw.jpg run.png") {
		data := clip(t, name)
		writer.Go(func() { assert.NoError(t, os.WriteFile(path, data, 0o600)) })
		p := play(t, path)
		assert.NoError(t, p.err, name)
		assert.Equal(t, count(0, 20, 1), p.numbers, name)
		writer.Wait()
	}

	idle, err := os.OpenFile(path, os.O_RDWR, 0)
	require.NoError(t, err)
	defer idle.Close()
	writer.Go(func() { _, _ = idle.Write(data) })
	ctx, stop := context.WithCancel(t.Context())
	defer stop()
	film, err := OpenContext(ctx, []string{path})
	require.NoError(t, err)
	frames := 0
	for _, err = range film.Shots {
		if frames++; frames == 12 {
			go stop()
		}
	}
	assert.ErrorIs(t, err, context.Canceled)
}

func TestAFilmKeepsItsBitsAndReachesWhite(t *testing.T) {
	for name, want := range map[string]picture.Form{
		"limited.mkv": {}, "limited10.mkv": {Sample: picture.Uint16}, "colour10.mkv": {Sample: picture.Uint16, Colour: true}, "plain.mp4": {Colour: true},
	} {
		film, err := OpenFilm(t.Context(), save(t, name, clip(t, name)))
		require.NoError(t, err)
		for shot, err := range film.Shots {
			require.NoError(t, err)
			p, err := shot.Held.Image()
			require.NoError(t, err)
			assert.Equal(t, want, p.Form, name)
			assert.Equal(t, want, shot.Held.Info().Form, name)
			assert.InDelta(t, 255, brightness(p, 8, 8), 1.5, name)
		}
	}
}
