// One HTML page for a batch, which holds its pictures and so needs nothing beside it.
#pragma once

#include "common/batch.hpp"

namespace proxsplit::cli {

bool is_page(const std::string& name);

/// Does nothing unless --compare names a page.
class Page {
 public:
  explicit Page(const Arguments& arguments);
  void add(const Pictures& pictures, const Record& record);
  /// A skipped input keeps what an earlier page there showed of it.
  void finish(const std::vector<Record>& records);

 private:
  std::optional<Journal> journal_;
};

}  // namespace proxsplit::cli
