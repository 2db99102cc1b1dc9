"""Sparse products by SciPy, Intel MKL and GraphBLAS, each set up as its manual advises."""

import ctypes
import importlib
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np
from harness import THREADS, require

#: Multiplies once, and returns the result. Only this is timed.
Product = Callable[[], Any]


@dataclass
class Peer:
    name: str
    threads: int
    #: Given P, x and whether it is to be x @ P rather than P @ x, sets the product up.
    prepare: Callable[[Any, Any, bool], AbstractContextManager[Product]]

    def __str__(self) -> str:
        return f"{self.name} ({self.threads} thread{'s' if self.threads > 1 else ''})"


@contextmanager
def scipy(matrix: Any, x: Any, transposed: bool) -> Iterator[Product]:
    yield (lambda: x @ matrix) if transposed else (lambda: matrix @ x)


class MklDescription(ctypes.Structure):
    """MKL's `struct matrix_descr`."""

    _fields_ = (("type", ctypes.c_int), ("mode", ctypes.c_int), ("diag", ctypes.c_int))


#: From mkl_spblas.h.
BASE_ZERO = 0
NON_TRANSPOSE = 10
TRANSPOSE = 11
GENERAL = 20
FILL_FULL = 42
NON_UNIT = 50
ROW_MAJOR = 101

#: The products that MKL is told to expect. It tunes harder for more.
EXPECTED_CALLS = 1000


def load_mkl() -> ctypes.CDLL | None:
    for name in ["libmkl_rt.so.3", "libmkl_rt.so.2"]:
        try:
            return ctypes.CDLL(name)
        except OSError:
            continue
    return None


@contextmanager
def mkl(matrix: Any, x: Any, transposed: bool) -> Iterator[Product]:
    """Through the inspector-executor interface, whose analysis is not timed.

    x may have several columns, which lie side by side as our lanes do.
    """
    library = load_mkl()
    assert library is not None
    require(matrix.indices.dtype == np.int32, "MKL is called with 32-bit indices")

    def call(name: str, *arguments: Any) -> None:
        status = getattr(library, name)(*arguments)
        require(status == 0, f"{name} returned {status}")

    def address(array: Any) -> ctypes.c_void_p:
        return ctypes.c_void_p(array.ctypes.data)

    library.MKL_Set_Num_Threads(THREADS)
    handle = ctypes.c_void_p()
    operation = TRANSPOSE if transposed else NON_TRANSPOSE
    description = MklDescription(GENERAL, FILL_FULL, NON_UNIT)
    arrays = map(address, [matrix.indptr[:-1], matrix.indptr[1:], matrix.indices, matrix.data])
    call("mkl_sparse_d_create_csr", ctypes.byref(handle), BASE_ZERO, *matrix.shape, *arrays)
    columns = x.shape[1] if x.ndim > 1 else None
    if columns:
        hint = (description, ROW_MAJOR, columns, EXPECTED_CALLS)
        call("mkl_sparse_set_mm_hint", handle, operation, *hint)
    else:
        call("mkl_sparse_set_mv_hint", handle, operation, description, EXPECTED_CALLS)
    call("mkl_sparse_optimize", handle)
    y = np.ones_like(x)

    def product() -> Any:
        # MKL computes y = one * (matrix @ x) + zero * y.
        one = ctypes.c_double(1)
        zero = ctypes.c_double(0)
        of_matrix = (operation, one, handle, description)
        if columns:
            of_x = (ROW_MAJOR, address(x), columns, columns)
            call("mkl_sparse_d_mm", *of_matrix, *of_x, zero, address(y), columns)
        else:
            call("mkl_sparse_d_mv", *of_matrix, address(x), zero, address(y))
        return y

    try:
        yield product
    finally:
        call("mkl_sparse_destroy", handle)


@contextmanager
def graphblas(matrix: Any, x: Any, transposed: bool) -> Iterator[Product]:
    gb = importlib.import_module("graphblas")
    gb.ss.config["nthreads"] = THREADS
    theirs = gb.Matrix.ss.import_csr(
        nrows=matrix.shape[0],
        ncols=matrix.shape[1],
        indptr=matrix.indptr.astype(np.uint64),
        col_indices=matrix.indices.astype(np.uint64),
        values=matrix.data.copy(),
        sorted_cols=True,
        take_ownership=True,
    )
    vector = gb.Vector.from_dense(x)

    def product() -> Any:
        return vector.vxm(theirs).new() if transposed else theirs.mxv(vector).new()

    try:
        yield product
    finally:
        theirs.clear()


def available() -> list[Peer]:
    """SciPy comes first."""
    peers = [Peer("SciPy", 1, scipy), Peer("GraphBLAS", THREADS, graphblas)]
    if load_mkl() is None:
        print("MKL is left out: its library is not installed")
        return peers
    return [*peers, Peer("MKL", THREADS, mkl)]
