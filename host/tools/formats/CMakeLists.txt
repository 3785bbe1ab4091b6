target_sources(hyperbms_streams PRIVATE
  item_rows.cpp
  raw_reader.cpp
  text_header.cpp
  text_lines.cpp
  text_row.cpp
  text_words.cpp)
