specificationVersion: jobtemplate-2023-09
name: Roomlight frames
description: Render an animation, one frame to a task.
parameterDefinitions:
  - {name: Scene, type: PATH, objectType: FILE, dataFlow: IN, description: The .blend file.}
  - {name: Frames, type: STRING, description: "A range, such as 1-250."}
  - {name: Output, type: PATH, objectType: DIRECTORY, dataFlow: OUT}
  - {name: Blender, type: STRING, default: blender, description: One with the add-on enabled.}
  - {name: Script, type: PATH, objectType: FILE, dataFlow: IN, default: frame.py}
steps:
  - name: Render
    parameterSpace:
      taskParameterDefinitions:
        - {name: Frame, type: INT, range: "{{Param.Frames}}"}
    script:
      actions:
        onRun:
          command: "{{Param.Blender}}"
          args:
            - --background
            - --python-exit-code
            - "1"
            - --python
            - "{{Param.Script}}"
            - --
            - "{{Param.Scene}}"
            - "{{Task.Param.Frame}}"
            - "{{Param.Output}}"
