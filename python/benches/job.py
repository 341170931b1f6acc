"""One job of `cargo xtask bench Python`: `job.py JOB KEYS IMAGE OUT`."""

import sys

import karuta

job, keys, file, out = sys.argv[1:]
with karuta.open(file, keys=karuta.Keys(keys)) as image:
    if job == "verify":
        sys.exit(image.verify().status)
    elif job == "extract":
        (image / "romfs").extract(out)
    elif job == "read":
        with (image / "romfs/one.bin").open("rb") as reader:
            while reader.read(1 << 20):
                pass
