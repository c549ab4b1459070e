# shellcheck shell=dash disable=SC2154
# The data partition, which is mounted at $data. Each step can be cut short and done again.

# read_le32 FILE OFFSET
read_le32() {
	# shellcheck disable=SC2046
	set -- $(od -An -tu1 -j "$2" -N 4 "$1")
	[ $# = 4 ] && echo $(($1 | $2 << 8 | $3 << 16 | $4 << 24))
}

# grow_partition CARD SECTORS stretches the fourth partition to the end, and fails if it is there already.
# Only the four bytes of its length change, so a power cut leaves the old table or the new.
grow_partition() {
	local start length room bytes
	start=$(read_le32 "$1" 502) && length=$(read_le32 "$1" 506) || return 1
	room=$((($2 > 0xffffffff ? 0xffffffff : $2) / 8192 * 8192 - start))
	[ "$start" -gt 0 ] && [ "$room" -gt "$length" ] || return 1
	bytes=$(printf '\\0%03o' $((room & 255)) $((room >> 8 & 255)) $((room >> 16 & 255)) $((room >> 24)))
	printf %b "$bytes" | dd of="$1" bs=1 seek=506 conv=notrunc,fsync 2>/dev/null
}

# The sizes are given because the defaults for a small partition suit it badly once it has grown.
format_data() {
	/usr/sbin/mke2fs -q -F -t ext4 -T default -L masthead-data -b 4096 -i 16384 -m 1 -J size=16 \
		-O meta_bg,^resize_inode -E nodiscard "$1"
}

# An exit status under 4 means that no error is left.
check_data() {
	/usr/sbin/e2fsck "$@"
	[ $? -lt 4 ]
}

repair_data() { check_data -fy "$1" || check_data -fy "$1" || check_data -fy -b 32768 -B 4096 "$1"; }

# Touching the folder needs no free space, so a full partition is not taken for a broken one.
try_mount() {
	mount -t ext4 -o nosuid,nodev,noatime,errors=remount-ro "$1" "$data" || return 1
	touch "$data" && sync "$data" && return
	umount "$data"
	return 1
}

# The site raises an alert if the note says "made anew" or "kept in RAM".
note_recovery() {
	say "the data partition $1"
	echo "The data partition $1." >"$data/recovery.txt" && sync "$data/recovery.txt"
}

mount_data() {
	local outcome=
	if check_data -p "$1" && try_mount "$1"; then
		:
	elif repair_data "$1" && try_mount "$1"; then
		outcome="was damaged, and has been repaired"
	elif [ "$(state_of "$slot")" = boot ] && abandon_slot "$slot"; then
		# The fault may be the update's own, so only a proven system may give the data up.
		restart "slot $slot cannot use the data partition"
	elif format_data "$1" && try_mount "$1"; then
		outcome="was beyond repair, and has been made anew"
	else
		outcome="cannot be written, so data is kept in RAM until the card is replaced"
		mount -t tmpfs -o nosuid,nodev,mode=755,size=25% data "$data"
		note_recovery "$outcome"
		return
	fi
	[ -z "$outcome" ] || note_recovery "$outcome"
	# Growing while mounted goes through ext4's journal. It does nothing when there is no room to take.
	/usr/sbin/resize2fs "$1" >/dev/null 2>&1 || say "the data partition could not grow"
	# Damage found later restarts the box, and so gets repaired. Read-only, it would lose alerts for ever.
	mount -o remount,errors=panic "$data"
}

# The machine id outlives restarts and updates, because the DHCP lease hangs on it.
make_machine_id() {
	grep -qsxE '[0-9a-f]{32}' "$data/machine-id" && return
	tr -d - </proc/sys/kernel/random/uuid >"$data/machine-id" && sync "$data/machine-id" && return
	rm -f "$data/machine-id"
}
