/* cuFFT through FFTW, and cuBLAS through OpenBLAS, in the layouts that NVIDIA documents. */
#include "tests/cuda/stand_in/internal.h"

#include <cblas.h>
#include <cublas_v2.h>
#include <cufft.h>
#include <fftw3.h>
#include <map>
#include <vector>

struct Blas {
    cudaStream_t stream;
    void *work;
    size_t work_bytes;
};

namespace
{

struct Transform {
    std::vector<fftwf_iodim64> sides;
    fftwf_iodim64 batch;
    size_t points, input_bytes, output_bytes, work_bytes;
    bool allocates = true;
    cudaStream_t stream;
    void *work;
};

std::map<cufftHandle, Transform> transforms;

cufftResult fourier_outcome(const char *function)
{
    return call_fails(function) ? CUFFT_INTERNAL_ERROR : CUFFT_SUCCESS;
}

cublasStatus_t blas_outcome(const char *function)
{
    return call_fails(function) ? CUBLAS_STATUS_EXECUTION_FAILED : CUBLAS_STATUS_SUCCESS;
}

/* Whether `batch` column-major matrices are well formed, and in device memory. */
bool is_matrix(const float *data, bool turned, int rows, int columns, int lead, long long stride,
               int batch)
{
    if (turned)
        std::swap(rows, columns);
    const size_t extent = (batch - 1) * stride + static_cast<size_t>(columns - 1) * lead + rows;
    return rows > 0 && columns > 0 && lead >= rows && is_on_device(data, extent * sizeof *data);
}

cublasStatus_t multiply(const char *function, cublasHandle_t handle, bool turn_a, bool turn_b,
                        int m, int n, int k, float alpha, const float *a, int lda,
                        long long stride_a, const float *b, int ldb, long long stride_b, float beta,
                        float *c, int ldc, long long stride_c, int batch)
{
    REQUIRE(batch >= 1 && is_on_device(handle->work, handle->work_bytes));
    REQUIRE(is_matrix(a, turn_a, m, k, lda, stride_a, batch));
    REQUIRE(is_matrix(b, turn_b, k, n, ldb, stride_b, batch));
    REQUIRE(is_matrix(c, false, m, n, ldc, stride_c, batch));
    REQUIRE(batch == 1 || stride_c >= static_cast<long long>(ldc) * n);
    stand_in.counts.products++;
    stand_in.counts.product_flops += 2.0 * batch * m * n * k;
    stand_in.counts.product_bytes +=
        4.0 * batch * (1.0 * m * k + (a != b) * 1.0 * k * n + 1.0 * m * n);
    const float scale = stand_in.faulty ? alpha * (1 + 0x1p-11F) : alpha;
    enqueue(handle->stream, [=] {
        for (int i = 0; i < batch; i++)
            cblas_sgemm(CblasColMajor, turn_a ? CblasTrans : CblasNoTrans,
                        turn_b ? CblasTrans : CblasNoTrans, m, n, k, scale, a + i * stride_a, lda,
                        b + i * stride_b, ldb, beta, c + i * stride_c, ldc);
    });
    return blas_outcome(function);
}

} // namespace

cufftResult cufftCreate(cufftHandle *handle)
{
    static cufftHandle next;
    if (call_fails(__func__))
        return CUFFT_ALLOC_FAILED;
    transforms[ *handle = next++] = Transform{};
    count_allocation();
    return CUFFT_SUCCESS;
}

cufftResult cufftDestroy(cufftHandle handle)
{
    REQUIRE(transforms.erase(handle) == 1);
    stand_in.live--;
    return fourier_outcome(__func__);
}

cufftResult cufftSetAutoAllocation(cufftHandle handle, int automatic)
{
    REQUIRE(transforms.at(handle).sides.empty());
    transforms.at(handle).allocates = automatic;
    return fourier_outcome(__func__);
}

/* Element (x, y) of transform b lies at b dist + (x embed[1] + y) stride. */
cufftResult cufftMakePlanMany64(cufftHandle handle, int rank, long long *n, long long *inembed,
                                long long istride, long long idist, long long *onembed,
                                long long ostride, long long odist, cufftType, long long batch,
                                size_t *work_bytes)
{
    Transform &plan = transforms.at(handle);
    REQUIRE(plan.sides.empty() && !plan.allocates && rank >= 1 && rank <= 3 && batch >= 1);
    REQUIRE(inembed && onembed && istride >= 1 && ostride >= 1 && idist >= 1 && odist >= 1);
    long long last_input = (batch - 1) * idist;
    long long last_output = (batch - 1) * odist;
    stand_in.counts.plans++;
    plan.batch = {batch, idist, odist};
    plan.points = 1;
    for (int i = rank - 1; i >= 0; istride *= inembed[i], ostride *= onembed[i], i--) {
        REQUIRE(n[i] >= 1 && n[i] <= inembed[i] && n[i] <= onembed[i]);
        plan.sides.insert(plan.sides.begin(), {n[i], istride, ostride});
        plan.points *= n[i];
        last_input += (n[i] - 1) * istride;
        last_output += (n[i] - 1) * ostride;
    }
    plan.input_bytes = (last_input + 1) * sizeof(cufftComplex);
    plan.output_bytes = (last_output + 1) * sizeof(cufftComplex);
    *work_bytes = plan.work_bytes = plan.points * batch * sizeof(cufftComplex);
    return fourier_outcome(__func__);
}

cufftResult cufftSetStream(cufftHandle handle, cudaStream_t stream)
{
    transforms.at(handle).stream = stream;
    return fourier_outcome(__func__);
}

cufftResult cufftSetWorkArea(cufftHandle handle, void *work)
{
    REQUIRE(!transforms.at(handle).sides.empty());
    transforms.at(handle).work = work;
    return fourier_outcome(__func__);
}

cufftResult cufftExecC2C(cufftHandle handle, cufftComplex *input, cufftComplex *output,
                         int direction)
{
    const Transform plan = transforms.at(handle);
    REQUIRE(is_on_device(input, plan.input_bytes) && is_on_device(output, plan.output_bytes));
    REQUIRE(is_on_device(plan.work, plan.work_bytes));
    REQUIRE((reinterpret_cast<uintptr_t>(input) | reinterpret_cast<uintptr_t>(output)) % 8 == 0);
    const double points = static_cast<double>(plan.points * plan.batch.n);
    stand_in.counts.transforms++;
    stand_in.counts.transformed_points += points;
    stand_in.counts.transformed_bytes += 16 * points * static_cast<double>(plan.sides.size());
    stand_in.counts.transform_flops += 5 * points * log2(plan.points);
    enqueue(plan.stream, [=] {
        REQUIRE(transforms.count(handle));
        memset(plan.work, 0xFF, plan.work_bytes);
        fftwf_plan made = fftwf_plan_guru64_dft(
            static_cast<int>(plan.sides.size()), plan.sides.data(), 1, &plan.batch,
            reinterpret_cast<fftwf_complex *>(input), reinterpret_cast<fftwf_complex *>(output),
            direction == CUFFT_FORWARD ? FFTW_FORWARD : FFTW_BACKWARD, FFTW_ESTIMATE);
        fftwf_execute(made);
        fftwf_destroy_plan(made);
    });
    return call_fails(__func__) ? CUFFT_EXEC_FAILED : CUFFT_SUCCESS;
}

const char *cublasGetStatusString(cublasStatus_t status)
{
    return status == CUBLAS_STATUS_ALLOC_FAILED ? "the resource allocation failed"
                                                : "the function failed to launch on the GPU";
}

cublasStatus_t cublasCreate(cublasHandle_t *handle)
{
    if (call_fails(__func__))
        return CUBLAS_STATUS_ALLOC_FAILED;
    openblas_set_num_threads(1);
    *handle = new Blas{};
    count_allocation();
    return CUBLAS_STATUS_SUCCESS;
}

cublasStatus_t cublasDestroy(cublasHandle_t handle)
{
    delete handle;
    stand_in.live--;
    return CUBLAS_STATUS_SUCCESS;
}

cublasStatus_t cublasSetMathMode(cublasHandle_t, cublasMath_t)
{
    return blas_outcome(__func__);
}

/* Like the real one, it forgets the work area. */
cublasStatus_t cublasSetStream(cublasHandle_t handle, cudaStream_t stream)
{
    *handle = {stream, nullptr, 0};
    return blas_outcome(__func__);
}

cublasStatus_t cublasSetWorkspace(cublasHandle_t handle, void *work, size_t bytes)
{
    REQUIRE(is_on_device(work, bytes) && reinterpret_cast<uintptr_t>(work) % 256 == 0);
    handle->work = work;
    handle->work_bytes = bytes;
    return blas_outcome(__func__);
}

cublasStatus_t cublasSgemm(cublasHandle_t handle, cublasOperation_t transa,
                           cublasOperation_t transb, int m, int n, int k, const float *alpha,
                           const float *a, int lda, const float *b, int ldb, const float *beta,
                           float *c, int ldc)
{
    return multiply(__func__, handle, transa == CUBLAS_OP_T, transb == CUBLAS_OP_T, m, n, k, *alpha,
                    a, lda, 0, b, ldb, 0, *beta, c, ldc, 0, 1);
}

cublasStatus_t cublasSgemmStridedBatched(cublasHandle_t handle, cublasOperation_t transa,
                                         cublasOperation_t transb, int m, int n, int k,
                                         const float *alpha, const float *a, int lda,
                                         long long stride_a, const float *b, int ldb,
                                         long long stride_b, const float *beta, float *c, int ldc,
                                         long long stride_c, int batch)
{
    return multiply(__func__, handle, transa == CUBLAS_OP_T, transb == CUBLAS_OP_T, m, n, k, *alpha,
                    a, lda, stride_a, b, ldb, stride_b, *beta, c, ldc, stride_c, batch);
}
