# shellcheck shell=bash
# Source this to use Debian's Rust, which can build the standard library for any target.
if [ ! -x /usr/bin/cargo ] || [ ! -d "$(/usr/bin/rustc --print sysroot)/lib/rustlib/src/rust" ]; then
    echo "This needs Debian's Rust: apt-get install rustc-web cargo-web rust-web-src" >&2
    exit 1
fi
export PATH="/usr/bin:$PATH" RUSTC=/usr/bin/rustc RUSTC_BOOTSTRAP=1
