#!/bin/bash
# Makes the environment of environment.yml, which has parallel HDF5, and tests the gather in it.
set -euo pipefail
cd "$(dirname "$0")/../.."
prefix=${PARALLEL_HDF5_ENV:-$PWD/.venv-parallel-hdf5}

if ! cmp -s environment.yml "$prefix/environment.yml"; then
    tool=$(type -P micromamba mamba conda | head -n 1) || true
    if [[ -z $tool ]]; then
        echo "This test gets parallel h5py from conda-forge, and needs micromamba, mamba or conda." >&2
        echo "See https://mamba.readthedocs.io/en/latest/installation/micromamba-installation.html" >&2
        exit 1
    fi
    action=create
    [[ -d $prefix/conda-meta ]] && action=update
    CONDA_ALWAYS_YES=true MAMBA_ALWAYS_YES=true "$tool" env "$action" --quiet --prefix "$prefix" --file environment.yml
    "$prefix/bin/python" -m pip install --quiet pytest pytest-mpi
    cp environment.yml "$prefix/environment.yml"
fi

"$prefix/bin/python" -c 'import h5py; assert h5py.get_config().mpi, "this h5py is serial"'
exec "$prefix/bin/python" -m pytest tests/campaign/test_{parallel_hdf5,faults,stopping}.py \
    -k 'parallel_hdf5 or gather or damaged_shards or laying_out or silent' "$@"
