#!/bin/sh
# Makes the simulated recordings of this folder, except format-1.mcap, which must never change.
set -eu
cd "$(dirname "$0")"
rm -f eyes.mcap eyes-board-filters.mcap study/*.mcap
labels=Fp1,F3,C3,P3,O1,F7,T7,P7,Fp2,F4,C4,P4,O2,F8,T8,P8

meower-sim --write eyes.mcap --seed 1 --duration 64 --eyes 16 --labels $labels --outage 40+100ms
meower-sim --write eyes-board-filters.mcap --seed 1 --duration 10 --eyes 16 --labels $labels \
    --filters firmware

session() {
    subject=$1
    shift
    meower-sim --write "study/$subject.mcap" --subject "$subject" --duration 32 --eyes 16 \
        --labels $labels "$@"
}
session sim01 --seed 11
session sim02 --seed 12 --loss 2% --wifi-delays
session sim03 --seed 13 --mains 60 --broken-channel 6=railed,13=loose
