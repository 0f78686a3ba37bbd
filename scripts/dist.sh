#!/bin/bash
# Writes a source archive of the last commit, with its modules, and a Debian
# package of bin/xicov to dist/: dist.sh VERSION COMMIT.
set -eu
version=$1 commit=$2
umask 022
stage=$(mktemp -d)
trap 'rm -rf "$stage"' EXIT
rm -rf dist
mkdir dist

source=xicov-$version
git archive --prefix="$source/" HEAD | tar -x -C "$stage"
echo "${commit%-dirty}" >"$stage/$source/COMMIT"
(cd "$stage/$source" && go mod vendor)
tar -C "$stage" --sort=name --owner=0 --group=0 --numeric-owner -czf "dist/$source.tar.gz" "$source"

root=$stage/debian/xicov
scripts/install.sh "$root/usr" >/dev/null
mv "$root/usr/share/zsh/site-functions" "$root/usr/share/zsh/vendor-completions"
mv "$root/usr/share/doc/xicov/LICENSE" "$root/usr/share/doc/xicov/copyright"
mkdir "$root/DEBIAN"
# dpkg-shlibdeps names the very libraries that this build was linked with.
touch "$stage/debian/control"
libraries=$(cd "$stage" && dpkg-shlibdeps -O debian/xicov/usr/bin/xicov | sed -n 's/^shlibs:Depends=//p')
launcher=openmpi-bin
[[ $libraries != *libmpich* ]] || launcher=mpich
cat >"$root/DEBIAN/control" <<END
Package: xicov
Version: $version
Architecture: $(dpkg --print-architecture)
Maintainer: The xicov authors
Section: science
Priority: optional
Depends: $libraries
Recommends: $launcher, hdf5-filter-plugin-blosc-serial
Installed-Size: $(du -sk "$root/usr" | cut -f1)
Description: correlation functions of galaxy catalogues and their covariances
 One MPI program that counts the pairs of a survey or of a suite of mocks and
 builds sample, Linear Construction, semi-analytic and analytic covariances.
END
dpkg-deb --root-owner-group -Zgzip --build "$root" dist >/dev/null
ls dist/*
