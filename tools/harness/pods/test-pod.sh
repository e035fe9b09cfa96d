# A twin's program that runs no model, but says which it would run. test-pod.ts documents its variables.
# It forks as little as it can, since dozens run at once.

say() {
  read -r uptime _ < /proc/uptime
  echo "$uptime	$NAMESPACE	$WORKLOAD	$POD	$POD_UID	$1	$2" > /words/pipe
}

pause() {
  sleep "$1" &
  wait $!
}

read_file() {
  file=
  [ -e /etc/twinpick/selection.json ] || return 0
  while IFS= read -r line || [ -n "$line" ]; do file=$file$line; done < /etc/twinpick/selection.json
}

stop() {
  [ -z "$selection" ] || sleep "$STOP_SECONDS"
  say stops
  exit 0
}

selection=
trap stop TERM

read_file
if [ -n "$FOLLOWS_FILE" ]; then selection=$file; else selection=${TWINPICK_SELECTION//$'\n'/}; fi

if [ -n "$NEEDS_MODEL" ] && [ -z "$selection" ]; then say crashes && exit 3; fi
case $selection in *\"${CRASHES_ON:-?no model?}\"*) say crashes && exit 3 ;; esac

say variable "$TWINPICK_MODEL_WEAR"
say file "$file"
say runs "$selection"

[ -n "$FOLLOWS_FILE" ] || pause 3650d
while pause 0.25; do
  read_file
  [ -n "$file" ] && [ "$file" != "$selection" ] || continue
  say file "$file"
  pause "$SWITCH_SECONDS"
  selection=$file
  say runs "$selection"
done
