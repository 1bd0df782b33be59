# Installs BUILD into WORK, and builds a copy of the examples there against nothing but that.
file(REMOVE_RECURSE ${WORK})
file(COPY ${SOURCE}/docs/examples DESTINATION ${WORK})
execute_process(COMMAND ${CMAKE_COMMAND} --install ${BUILD} --prefix ${WORK}/prefix COMMAND_ERROR_IS_FATAL ANY)
execute_process(COMMAND ${WORK}/prefix/bin/tvdeblur --version COMMAND_ERROR_IS_FATAL ANY)
execute_process(COMMAND ${CMAKE_COMMAND} -S ${WORK}/examples -B ${WORK}/build -DCMAKE_PREFIX_PATH=${WORK}/prefix
                        -DCMAKE_CUDA_COMPILER=${NVCC} "-DCMAKE_CXX_FLAGS=${FLAGS}" "-DCMAKE_CUDA_FLAGS=${CUDA_FLAGS}"
                        -DCMAKE_EXPORT_COMPILE_COMMANDS=ON COMMAND_ERROR_IS_FATAL ANY)
execute_process(COMMAND ${CMAKE_COMMAND} --build ${WORK}/build --parallel 2 COMMAND_ERROR_IS_FATAL ANY)
