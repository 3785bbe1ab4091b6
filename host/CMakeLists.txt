hyperbms_add_objects(hyperbms_host
  algebra/byte_field.cpp
  algebra/field.cpp
  algebra/linear_span.cpp
  algebra/polynomial.cpp
  algebra/traces.cpp
  along/band_map.cpp
  along/byte_matrix.cpp
  along/column_map.cpp
  along/digit_maps.cpp
  along/horner_map.cpp
  along/locator_tables.cpp
  along/nibble_table.cpp
  along/remainder_map.cpp
  along/remainders.cpp
  along/root_windows.cpp
  along/solver_tables.cpp
  along/syndrome_lookup.cpp
  along/word_map.cpp
  tools/analysis/apparent_distance.cpp
  tools/analysis/curve_csv.cpp
  tools/analysis/describe.cpp
  tools/analysis/design.cpp
  tools/analysis/device_link.cpp
  tools/analysis/estimates.cpp
  tools/analysis/inner_link.cpp
  tools/analysis/noise_link.cpp
  tools/analysis/points.cpp
  tools/analysis/simulate.cpp
  tools/analysis/symbol_link.cpp
  tools/analysis/timing.cpp
  api/arguments.cpp
  api/backends.cpp
  api/c_api.cpp
  api/c_device_api.cpp
  api/c_records_api.cpp
  api/c_shards_api.cpp
  api/checked_search.cpp
  api/decoder.cpp
  api/dispatcher.cpp
  api/driver.cpp
  api/encoder.cpp
  api/gpu.cpp
  api/options.cpp
  api/payloads.cpp
  api/record_decoder.cpp
  api/records.cpp
  api/resident_codec.cpp
  api/resident_shards.cpp
  api/shard_calls.cpp
  api/staged_search.cpp
  api/symbols.cpp
  api/tally.cpp
  base/escape.cpp
  base/threads.cpp
  circuit/bit_matrices.cpp
  circuit/circuit_builder.cpp
  circuit/code_circuits.cpp
  circuit/column_sums.cpp
  circuit/linear_map.cpp
  circuit/power_sums.cpp
  circuit/row_factoring.cpp
  circuit/row_pieces.cpp
  circuit/syndrome_bits.cpp
  circuit/word_bytes.cpp
  code/bit_runs.cpp
  code/channel.cpp
  code/classic_codes.cpp
  code/code_model.cpp
  code/defining_set.cpp
  code/derived_codes.cpp
  code/hamming_code.cpp
  code/interpolation.cpp
  code/items.cpp
  code/keystream.cpp
  code/matrix_code.cpp
  code/messages.cpp
  code/named_matrices.cpp
  code/placement.cpp
  code/ragged.cpp
  code/scalar_word.cpp
  code/spec.cpp
  code/stored_code.cpp
  code/stripe_matrix.cpp
  decode/apply.cpp
  decode/backend.cpp
  decode/blank_pages.cpp
  decode/erasure_masks.cpp
  decode/frame_review.cpp
  decode/hamming_engine.cpp
  decode/matrix_engine.cpp
  decode/matrix_solvers.cpp
  decode/modified_encoder.cpp
  decode/modified_engine.cpp
  decode/orchestrator.cpp
  decode/record_key.cpp
  decode/reference_backend.cpp
  decode/reference_bms.cpp
  decode/reference_solver.cpp
  decode/solver.cpp
  decode/stripes.cpp
  decode/syndrome_table.cpp
  decode/whole_copy.cpp
  evidence/carrier.cpp
  evidence/evidence.cpp
  evidence/frame_judge.cpp
  evidence/frame_traces.cpp
  evidence/marker.cpp
  evidence/marker_scan.cpp
  evidence/randomizer.cpp
  frame/frame_model.cpp
  frame/frame_spec.cpp
  frame/packet_form.cpp
  lockstep/byte_tables.cpp
  lockstep/normal_forms.cpp
  lockstep/pair_tables.cpp
  lockstep/plan.cpp
  product/block.cpp
  product/hard_iterations.cpp
  product/product_encoder.cpp
  soft/block_search.cpp
  soft/chase.cpp
  soft/product_decoder.cpp
  soft/rules.cpp
  soft/scalar_kernels.cpp
  soft/silence.cpp
  soft/soft_review.cpp
  soft/soft_run.cpp
  soft/value_layout.cpp
  stripe/explainer.cpp
  stripe/mix_ups.cpp
  stripe/scrubber.cpp
  stripe/stripe_coder.cpp
  stripe/stripe_map.cpp
  tools/capture/c_receiver_api.cpp
  tools/capture/descrambler.cpp
  tools/capture/frame_search.cpp
  tools/capture/frame_trials.cpp
  tools/capture/line_decoder.cpp
  tools/capture/line_probe.cpp
  tools/capture/line_readings.cpp
  tools/capture/packet_length.cpp
  tools/capture/packet_search.cpp
  tools/capture/receiver.cpp
  tools/capture/stream_reader.cpp
  tools/capture/stream_window.cpp
  tools/capture/surroundings.cpp
  tools/capture/symbols.cpp
  tools/capture/transmitter.cpp
  tools/capture/word_sample.cpp)
target_link_libraries(hyperbms_host PRIVATE Threads::Threads)
hyperbms_tune_for_short_calls(hyperbms_host)
hyperbms_unite(hyperbms_host 68)

# What works on files and whole dumps.
hyperbms_add_objects(hyperbms_files
  tools/analysis/curve_file.cpp
  tools/extract/ballot.cpp
  tools/extract/block.cpp
  tools/extract/block_size.cpp
  tools/extract/block_stream.cpp
  tools/extract/extract.cpp
  tools/extract/extractor.cpp
  tools/extract/layout.cpp
  tools/extract/layouts.cpp
  tools/extract/ledger.cpp
  tools/extract/page_decoder.cpp
  tools/extract/page_encoder.cpp
  tools/extract/page_format.cpp
  tools/extract/page_shape.cpp
  tools/extract/reads.cpp
  tools/extract/rewriter.cpp
  tools/extract/summary.cpp
  tools/extract/tag_habits.cpp
  tools/extract/wear_map.cpp
  tools/identify/arrival.cpp
  tools/identify/best_reading.cpp
  tools/identify/catalogue.cpp
  tools/identify/confirm.cpp
  tools/identify/corrected_dump.cpp
  tools/identify/data_key.cpp
  tools/identify/description.cpp
  tools/identify/diagnosis.cpp
  tools/identify/drafts.cpp
  tools/identify/file_system_nodes.cpp
  tools/identify/file_systems.cpp
  tools/identify/fit.cpp
  tools/identify/hamming_map.cpp
  tools/identify/header.cpp
  tools/identify/identify.cpp
  tools/identify/key_model.cpp
  tools/identify/key_stretches.cpp
  tools/identify/marker_swap.cpp
  tools/identify/page_classes.cpp
  tools/identify/page_sample.cpp
  tools/identify/phases.cpp
  tools/identify/places.cpp
  tools/identify/recognize.cpp
  tools/identify/rival_layouts.cpp
  tools/identify/roots.cpp
  tools/identify/scan.cpp
  tools/identify/scrambler.cpp
  tools/identify/search.cpp
  tools/identify/shift_register.cpp
  tools/identify/spread_rules.cpp
  tools/identify/survey.cpp
  tools/identify/surveyor.cpp
  tools/identify/task.cpp
  tools/identify/word_probe.cpp
  tools/io/input_file.cpp
  tools/io/output_file.cpp
  tools/io/permissions.cpp
  tools/io/pipe_head.cpp
  tools/io/raw_buffer.cpp
  tools/io/storage.cpp
  tools/io/stream.cpp
  tools/protect/api.cpp
  tools/protect/discovery.cpp
  tools/protect/format.cpp
  tools/protect/geometry.cpp
  tools/protect/group_writer.cpp
  tools/protect/protect.cpp
  tools/protect/readings.cpp
  tools/protect/received_group.cpp
  tools/protect/recover.cpp
  tools/protect/sector_reader.cpp
  tools/protect/stripe_repair.cpp
  tools/scrub/scrub_files.cpp)
target_link_libraries(hyperbms_files PRIVATE hyperbms_deflate hyperbms_xxhash)
target_compile_options(hyperbms_files PRIVATE $<$<CONFIG:Release>:-O2>)
hyperbms_unite(hyperbms_files 0)

get_property(parts GLOBAL PROPERTY hyperbms_parts)

# The shared library exports the public API and nothing else.
add_library(hyperbms SHARED)
add_library(hyperbms::hyperbms ALIAS hyperbms)
target_link_libraries(hyperbms PRIVATE ${parts})
target_include_directories(hyperbms PUBLIC
  $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>
  $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_compile_features(hyperbms INTERFACE cxx_std_20)
target_link_options(hyperbms PRIVATE
  LINKER:--version-script=${CMAKE_CURRENT_SOURCE_DIR}/api/exports.map)
set_target_properties(hyperbms PROPERTIES VERSION ${PROJECT_VERSION} SOVERSION 1)

# The same objects with their internals in reach, for the project's own programs.
add_library(hyperbms_internal STATIC)
target_link_libraries(hyperbms_internal PRIVATE ${parts} PUBLIC hyperbms_settings)

add_subdirectory(compat)

if(HYPERBMS_CLI)
  # What only the command line needs, apart so that the tests can reach it.
  add_library(hyperbms_streams STATIC)
  add_subdirectory(tools/formats)
  target_link_libraries(hyperbms_streams PUBLIC hyperbms_internal)
  hyperbms_unite(hyperbms_streams 0)
endif()
