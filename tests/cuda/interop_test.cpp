// The library beside a caller's own use of CUDA.
#include <cuda_runtime_api.h>
#include <gtest/gtest.h>

#include "proxsplit/proxsplit.hpp"

namespace proxsplit::test {
namespace {

class OneDevice : public testing::Test {
 protected:
  void SetUp() override {
    if (!Context().is_cuda()) GTEST_SKIP() << Context().fallback_reason();
  }
};

TEST_F(OneDevice, AnOldErrorOfTheCallerIsNotTakenForOurs) {
  const Context context({"cuda"});
  Array array(context, {4});
  void* memory = nullptr;
  ASSERT_NE(cudaMalloc(&memory, std::size_t{1} << 50), cudaSuccess);
  array.fill(1);
  ASSERT_NE(cudaMalloc(&memory, std::size_t{1} << 50), cudaSuccess);
  EXPECT_EQ(norm(array), 2);
}

TEST_F(OneDevice, PinnedValuesMayChangeOnceTheyAreAssigned) {
  void* memory = nullptr;
  ASSERT_EQ(cudaMallocHost(&memory, 2 * sizeof(double)), cudaSuccess);
  const std::span values(static_cast<double*>(memory), 2);
  values[0] = 3, values[1] = 4;
  const Array array(Context({"cuda", Precision::float64}), {2}, values);
  values[0] = values[1] = 0;
  EXPECT_EQ(norm(array), 5);
  EXPECT_EQ(cudaFreeHost(memory), cudaSuccess);
}

TEST_F(OneDevice, HostMemoryThatIsCalledCudaIsRefused) {
  int pageable = 0;
  ASSERT_EQ(cudaDeviceGetAttribute(&pageable, cudaDevAttrPageableMemoryAccess, 0), cudaSuccess);
  std::vector<float> samples(8, 1);
  const auto run = [&] {
    deblur(dense_view(samples.data(), {2, 2}, Memory::cuda), dense_view(&samples[4], {2, 2}, Memory::cuda), {},
           {.weight = 1});
  };
  if (pageable == 0) {
    EXPECT_THROW(run(), InvalidArgument);
  } else {
    run();
    EXPECT_NEAR(samples[7], 1, 1e-5);
  }
}

TEST_F(OneDevice, ProgressStaysNearTheDevice) {
  const Context context({"cuda"});
  const AlgorithmPtr algorithm = proximal_point({.f = l1_norm()}, Array(context, {4}));
  std::vector<cudaEvent_t> events;
  const auto callback = [&](const Progress& /*progress*/) {
    EXPECT_EQ(cudaEventCreate(&events.emplace_back()), cudaSuccess);
    EXPECT_EQ(cudaEventRecord(events.back(), static_cast<cudaStream_t>(context.stream())), cudaSuccess);
    return events.size() < 5 || cudaEventQuery(events[events.size() - 5]) == cudaSuccess;
  };
  EXPECT_EQ(solve(*algorithm, {.tolerance = 0, .max_iterations = 64, .callback = callback}).iterations, 64);
  for (cudaEvent_t event : events) EXPECT_EQ(cudaEventDestroy(event), cudaSuccess);
}

class TwoDevices : public OneDevice {
 protected:
  void SetUp() override {
    if (!Context().is_cuda() || cuda_devices().size() < 2) GTEST_SKIP() << "it needs two GPUs";
    ASSERT_EQ(cudaSetDevice(1), cudaSuccess);
  }
};

TEST_F(TwoDevices, TheCurrentDeviceIsTakenAndLeftAsItWas) {
  EXPECT_EQ(Context().device(), "cuda:1");
  EXPECT_EQ(norm(Array(Context({"cuda:0"}), {1})), 0);
  int device = 0;
  ASSERT_EQ(cudaGetDevice(&device), cudaSuccess);
  EXPECT_EQ(device, 1);
}

TEST_F(TwoDevices, AStreamBringsItsDevice) {
  cudaStream_t stream = nullptr;
  ASSERT_EQ(cudaStreamCreate(&stream), cudaSuccess);
  ASSERT_EQ(cudaSetDevice(0), cudaSuccess);
  EXPECT_EQ(Context({.device = "cuda", .stream = stream}).device(), "cuda:1");
  EXPECT_THROW(Context({.device = "cuda:0", .stream = stream}), InvalidArgument);
  EXPECT_EQ(cudaStreamDestroy(stream), cudaSuccess);
}

TEST_F(TwoDevices, APlanMovesToItsPicture) {
  Array both(Context({"cuda:1"}), {8});
  both.fill(1);
  both.context().synchronize();
  ASSERT_EQ(cudaSetDevice(0), cudaSuccess);
  auto* samples = both.data<float>();
  const Result result = deblur(dense_view(samples, {2, 2}, Memory::cuda), dense_view(samples + 4, {2, 2}, Memory::cuda),
                               {}, {.weight = 1});
  EXPECT_EQ(result.device, "cuda:1");
  EXPECT_NEAR(both.to_vector().back(), 1, 1e-5);
}

}  // namespace
}  // namespace proxsplit::test
