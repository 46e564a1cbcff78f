from threadpoolctl import threadpool_info, threadpool_limits

from engine.strata.blas import single_threaded_blas


def blas_threads():
    return [library["num_threads"] for library in threadpool_info() if library["user_api"] == "blas"]


def test_limit_holds_until_the_last_of_overlapping_callers_leaves():
    with threadpool_limits(2, "blas"):
        before = blas_threads()
        first, second = single_threaded_blas(), single_threaded_blas()
        first.__enter__()
        second.__enter__()
        first.__exit__(None, None, None)
        meanwhile = blas_threads()
        second.__exit__(None, None, None)
        assert blas_threads() == before
        assert 1 in meanwhile or not before
