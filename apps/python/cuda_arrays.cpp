#include "cuda_arrays.hpp"

#include "core/engine.hpp"

namespace proxsplit::python {

using detail::cuda_plugin;

bool ResultStore::device_is_idle() noexcept {
  try {
    cuda_plugin().wait_for(detail::engine(context_).cuda_index, nullptr);
    return true;
  } catch (const Error&) {
    return false;  // another thread is recording a graph, or the device is ruined
  }
}

void ResultStore::release(std::vector<Block> blocks) noexcept {
  if (!blocks.empty()) device_is_idle();  // failing that, there is only the wait that freeing usually brings
  for (const Block& block : std::exchange(blocks, {})) detail::engine(context_).backend().release(block.memory);
}

ResultStore::Block ResultStore::take(std::size_t bytes) {
  const std::lock_guard lock(mutex_);
  if (!returned_.empty() && returned_.back().bytes != bytes) release(std::exchange(returned_, {}));
  if (returned_.empty() || !device_is_idle()) return {detail::engine(context_).backend().allocate(bytes), bytes};
  const Block block = returned_.back();
  returned_.pop_back();
  return block;
}

void ResultStore::give_back(Block block) noexcept {
  constexpr std::size_t most_kept = 2;
  const std::lock_guard lock(mutex_);
  if (returned_.size() == most_kept) release(std::exchange(returned_, {}));
  returned_.push_back(block);
}

nb::ndarray<nb::array_api> ResultStore::empty_like(const Readable& like) {
  struct Loan {
    std::shared_ptr<ResultStore> store;
    Block block;
  };
  auto* loan = new Loan{shared_from_this(), take(like.nbytes())};
  const nb::capsule owner(loan, [](void* held) noexcept {
    const std::unique_ptr<Loan> mine(static_cast<Loan*>(held));
    mine->store->give_back(mine->block);
  });
  const std::vector<std::size_t> shape(like.shape_ptr(), like.shape_ptr() + like.ndim());
  return {loan->block.memory,
          shape.size(),
          shape.data(),
          owner,
          nullptr,
          like.dtype(),
          nb::device::cuda::value,
          detail::engine(context_).cuda_index};
}

void bind_cuda_arrays(nb::module_& module) {
  const auto pointer = [](std::uintptr_t address) { return reinterpret_cast<void*>(address); };
  module.def("address_of", [](const Readable& array) { return reinterpret_cast<std::uintptr_t>(array.data()); });
  module.def("layout_of", [](const Readable& array) {
    const auto per_axis = [&](const std::int64_t* first) {
      return nb::tuple(nb::cast(std::vector(first, first + array.ndim())));
    };
    return nb::make_tuple(per_axis(array.shape_ptr()), per_axis(array.stride_ptr()), array.itemsize(),
                          reinterpret_cast<std::uintptr_t>(array.data()));
  });
  module.def("device_of_memory", [=](std::uintptr_t address) {
    return cuda_plugin().residence_of(pointer(address), cuda_plugin().current_device()).device;
  });
  module.def("current_device", [] { return cuda_plugin().current_device(); });
  module.def(
      "wait_for_stream", [=](int device, std::uintptr_t stream) { cuda_plugin().wait_for(device, pointer(stream)); },
      nb::call_guard<nb::gil_scoped_release>());
  module.def("call_on_device", [](int device, nb::handle function) {
    nb::object result;
    cuda_plugin().with_device(device, [&] { result = function(); });
    return result;
  });
  module.def("borrow", [=](nb::handle owner, std::uintptr_t address, const std::vector<std::size_t>& shape,
                           const std::vector<std::int64_t>& strides, std::uint8_t code, std::uint8_t bits, int device) {
    return nb::ndarray<nb::array_api>(pointer(address), shape.size(), shape.data(), owner,
                                      strides.empty() ? nullptr : strides.data(), {code, bits, 1},
                                      nb::device::cuda::value, device);
  });
}

}  // namespace proxsplit::python
