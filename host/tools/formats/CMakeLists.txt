target_sources(hyperbms_streams PRIVATE
  hex_dump.cpp
  item_rows.cpp
  numpy_array.cpp
  numpy_header.cpp
  numpy_items.cpp
  raw_reader.cpp
  sampled_source.cpp
  text_decoder.cpp
  text_header.cpp
  text_lines.cpp
  text_looks.cpp
  text_row.cpp
  text_words.cpp
  value_looks.cpp)
target_link_libraries(hyperbms_streams PUBLIC ICU::uc)
