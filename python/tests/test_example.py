from pathlib import Path

import soundfile
from material import decoded, run_python, snr, tones

import ferropus

EXAMPLE = Path(__file__).parent.parent / "examples/convert_folder.py"


def test_dask_converts_a_folder(tmp_path):
    sources = tmp_path / "corpus"
    targets = tmp_path / "opus"
    (sources / "deep er").mkdir(parents=True)
    recordings = {
        "a.wav": ("a.wav.opus", 44100, tones(300_001, 44100, 2)),
        "a.flac": ("a.flac.opus", 16000, tones(8000, 16000)),
        "deep er/take.1.WAV": ("deep er/take.1.opus", 8000, tones(4000, 8000)),
    }
    for name, (_, rate, pcm) in recordings.items():
        with soundfile.SoundFile(sources / name, "w", rate, pcm.ndim) as file:
            file.title = name
            file.write(pcm)
    (sources / "broken.wav").write_bytes(b"no audio")
    (sources / "notes.txt").write_text("no audio")

    result = run_python(EXAMPLE, sources, targets, "--workers=2", "--bitrate=96000", status=1)
    assert result.stdout == "3 converted, 0 up to date, 1 failed\n"
    assert "broken.wav" in result.stderr
    assert len([path for path in targets.rglob("*") if path.is_file()]) == 3
    for name, (target, rate, pcm) in recordings.items():
        assert snr(pcm, decoded(targets / target, rate=rate)) > 20
        assert ferropus.info(targets / target).tags == {"TITLE": [name]}

    (sources / "broken.wav").unlink()
    assert run_python(EXAMPLE, sources, targets).stdout == "0 converted, 3 up to date, 0 failed\n"
