#!/bin/bash
# Copies the built program, its shell completions and its manual below a prefix:
# install.sh PREFIX [remove].
set -eu
prefix=$1
[[ $prefix != "~/"* ]] || prefix=$HOME/${prefix#"~/"}

manual=$prefix/share/doc/xicov
declare -A completions=(
	[bash]=$prefix/share/bash-completion/completions/xicov
	[zsh]=$prefix/share/zsh/site-functions/_xicov
	[fish]=$prefix/share/fish/vendor_completions.d/xicov.fish
)

if [ "${2:-}" = remove ]; then
	rm -rf "$prefix/bin/xicov" "$manual" "${completions[@]}"
	exit
fi

umask 022
# A job that is running keeps its program: the new one takes the name by a rename.
install -D bin/xicov "$prefix/bin/.xicov.new"
mv "$prefix/bin/.xicov.new" "$prefix/bin/xicov"
for shell in "${!completions[@]}"; do
	mkdir -p "$(dirname "${completions[$shell]}")"
	bin/xicov completion "$shell" >"${completions[$shell]}"
done
rm -rf "$manual"
mkdir -p "$manual"
cp -R README.md LICENSE docs examples "$manual"
echo "Installed $prefix/bin/xicov"
