#!/bin/sh
# Runs epmd and the broker until standard input closes, and then removes their folder. The pipe closes however the
# tests end, even if they are killed, so nothing of ours has to catch a signal.
server=$1 folder=$2

epmd </dev/null &
epmd=$!
"$server" </dev/null &
broker=$!

read -r _
# Its data is of no further use, and an orderly stop takes seconds.
kill -KILL "$broker" "$epmd"
wait
rm -rf "$folder"
