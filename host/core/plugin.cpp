#include "core/plugin.hpp"

#include <dlfcn.h>

#include <filesystem>

#include "proxsplit/errors.hpp"

namespace proxsplit::detail {

const void* load_plugin(const std::string& file, const char* symbol) {
  Dl_info self{};
  if (dladdr(reinterpret_cast<const void*>(&load_plugin), &self) == 0) throw Error("cannot locate the library");
  const std::filesystem::path path = std::filesystem::path(self.dli_fname).parent_path() / file;
  if (std::error_code ignored; !std::filesystem::exists(path, ignored)) throw Error("this build has no " + file);
  void* library = dlopen(path.c_str(), RTLD_NOW | RTLD_LOCAL);
  const void* address = library != nullptr ? dlsym(library, symbol) : nullptr;
  if (address == nullptr) throw Error(dlerror());
  return address;
}

}  // namespace proxsplit::detail
