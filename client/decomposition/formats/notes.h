// What a reader assumed or passed over, for the log.

#ifndef PROXBUNDLE_CLIENT_DECOMPOSITION_FORMATS_NOTES_H_
#define PROXBUNDLE_CLIENT_DECOMPOSITION_FORMATS_NOTES_H_

#include <string>
#include <vector>

#include "client/decomposition/formats/text_file.h"

namespace proxbundle::text {

class Notes {
 public:
  // `what` is one of a few fixed texts. Its repeats in a file are counted.
  void Add(const TextFile& file, int line, const std::string& what);

  // "name:line: what", in the order of their first lines.
  std::vector<std::string> Lines() const;

 private:
  struct Note {
    std::string file;
    std::string what;
    int first_line = 0;
    int repeats = 0;
  };

  std::vector<Note> notes_;
};

}  // namespace proxbundle::text

#endif  // PROXBUNDLE_CLIENT_DECOMPOSITION_FORMATS_NOTES_H_
