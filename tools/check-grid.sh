# ./run check-grid: runs the GPU's kernels on the host, to count their bytes and to look for races.
set -euo pipefail
source tools/native.sh

build_natively -DWITH_HOST_GRID=ON check-bytes check-races
"$build/check-bytes"
TSAN_OPTIONS=halt_on_error=1 quietly "$build/check-races"
echo "The thread sanitizer found no race."
