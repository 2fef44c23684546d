package examples

import (
	"bytes"
	"context"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"bandratio/internal/servertest"
)

func TestClientsGiveUpWhereARetryCannotHelp(t *testing.T) {
	addr, dir := servertest.Start(t), t.TempDir()
	source := filepath.Join(dir, "large.csv")
	if err := os.WriteFile(source, bytes.Repeat([]byte("10,20\n"), 4<<20), 0o600); err != nil {
		t.Fatal(err)
	}
	for script, interpreter := range map[string]string{"client.py": "python3", "client.R": "Rscript"} {
		for url, want := range map[string]string{"http://" + addr: "did you mean kernel?", "https://" + addr: addr, "htp://" + addr: addr} {
			ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
			command := exec.CommandContext(ctx, servertest.Program(t, interpreter), script, source, filepath.Join(dir, "fit.csv"), "kernal=wendland")
			command.Env = append(os.Environ(), "BANDRATIO_URL="+url)
			output, err := command.CombinedOutput()
			if cancel(); err == nil || !strings.Contains(string(output), want) || strings.Contains(string(output), "trying again") {
				t.Errorf("%s at %s ended with %v:\n%s", script, url, err, output)
			}
		}
	}
}
